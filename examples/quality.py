"""Is a steadier process worth its price? With each unit it may slip, and the rest of the lot then needs rework."""

import pyomo.environ as pyo

import jointlot

DEMAND, PRODUCTION_RATE = 2400, 6000  # Units per year.
SETUP_COST, SHIPMENT_COST, REWORK_COST = 650, 40, 9
VENDOR_HOLDING, BUYER_HOLDING = 3.5, 5  # Money per unit and year.
RISK_TODAY = 0.0002  # The chance that the process slips, for each unit made.
PER_HALVING = 250  # Money per year: the interest on what it takes to halve that risk.


def model():
    m = pyo.ConcreteModel()
    m.risk = pyo.Var(bounds=(0, RISK_TODAY))
    m.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    m.size = pyo.Var(domain=pyo.PositiveReals)

    m.lot = pyo.Expression(expr=m.shipments * m.size)
    m.faulty = pyo.Expression(expr=m.risk * m.lot / 2)  # The share of a lot, to the first order in the risk.
    busy = DEMAND / PRODUCTION_RATE
    vendor_stock = (busy + (m.shipments - 1) * (1 - busy)) * m.size / 2
    m.cost = pyo.Objective(
        expr=(SETUP_COST / m.shipments + SHIPMENT_COST) * DEMAND / m.size
        + VENDOR_HOLDING * vendor_stock
        + BUYER_HOLDING * m.size / 2
        + REWORK_COST * DEMAND * m.faulty
        + PER_HALVING * pyo.log(RISK_TODAY / m.risk) / pyo.log(2)
    )
    return m


if __name__ == "__main__":
    m = model()
    best = jointlot.solve(m)
    m.risk.fix(RISK_TODAY)
    today = jointlot.solve(m)
    for result in best, today:
        print(f"{result.objective:8,.2f}  lots of {result.values['lot']:.0f}  {result.status}")
    print(
        f"The investment cuts the rework from {today.values['faulty']:.1%} to {best.values['faulty']:.1%} of all "
        f"units, and the cost by {1 - best.objective / today.objective:.0%}."
    )
