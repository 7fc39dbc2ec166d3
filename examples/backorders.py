"""What is saved if the buyer's customers may wait? Each shipment first fills the orders that have piled up."""

import pyomo.environ as pyo

import jointlot

DEMAND, PRODUCTION_RATE = 2400, 6000  # Units per year.
SETUP_COST, SHIPMENT_COST = 650, 40
VENDOR_HOLDING, BUYER_HOLDING, WAITING_COST = 3.5, 5, 12  # Money per unit and year.


def model():
    m = pyo.ConcreteModel()
    m.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    m.size = pyo.Var(domain=pyo.PositiveReals)
    m.backlog = pyo.Var(domain=pyo.NonNegativeReals)  # Units on order when a shipment arrives.
    m.backlog_is_filled = pyo.Constraint(expr=m.backlog <= m.size)

    busy = DEMAND / PRODUCTION_RATE
    vendor_stock = (busy + (m.shipments - 1) * (1 - busy)) * m.size / 2
    m.cost = pyo.Objective(
        expr=(SETUP_COST / m.shipments + SHIPMENT_COST) * DEMAND / m.size
        + VENDOR_HOLDING * vendor_stock
        + BUYER_HOLDING * (m.size - m.backlog) ** 2 / (2 * m.size)
        + WAITING_COST * m.backlog**2 / (2 * m.size)
    )
    return m


if __name__ == "__main__":
    m = model()
    best = jointlot.solve(m)
    m.backlog.fix(0)
    prompt = jointlot.solve(m)
    for result in best, prompt:
        print(f"{result.objective:8,.2f}  {result.values['shipments']:.0f} shipments  {result.status}")
    print(
        f"Letting {best.values['backlog'] / best.values['size']:.0%} of the demand wait, for at most "
        f"{365 * best.values['backlog'] / DEMAND:.0f} days, saves {1 - best.objective / prompt.objective:.1%}."
    )
