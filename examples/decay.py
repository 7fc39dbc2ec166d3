"""How much more often should goods be shipped if they decay? They keep at the vendor's, and spoil at the buyer's."""

import pyomo.environ as pyo

import jointlot

DEMAND, PRODUCTION_RATE = 2400, 6000  # Units per year.
UNIT_COST, SETUP_COST, SHIPMENT_COST = 12, 650, 40
VENDOR_HOLDING, BUYER_HOLDING = 3.5, 5  # Money per unit and year.


def model():
    m = pyo.ConcreteModel()
    m.decay = pyo.Param(initialize=2, mutable=True)  # Units that spoil in a year, for each unit in stock.
    m.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    m.interval = pyo.Var(domain=pyo.PositiveReals)

    # A shipment covers the demand of one interval, and all that spoils in it.
    m.size = pyo.Expression(expr=DEMAND * (pyo.exp(m.decay * m.interval) - 1) / m.decay)
    m.spoilt = pyo.Expression(expr=m.size / m.interval - DEMAND)
    busy = m.size / m.interval / PRODUCTION_RATE
    m.line_keeps_up = pyo.Constraint(expr=busy <= 1)
    vendor_stock = (busy + (m.shipments - 1) * (1 - busy)) * m.size / 2
    m.cost = pyo.Objective(
        expr=(SETUP_COST / m.shipments + SHIPMENT_COST) / m.interval
        + VENDOR_HOLDING * vendor_stock
        + BUYER_HOLDING * m.spoilt / m.decay
        + UNIT_COST * m.spoilt
    )
    return m


if __name__ == "__main__":
    m = model()
    fast = jointlot.solve(m)
    m.decay = m.decay.value / 10
    slow = jointlot.solve(m)
    for result in fast, slow:
        print(f"{result.objective:8,.2f}  {result.values['spoilt']:.0f} units spoilt  {result.status}")
    print(
        f"Goods that decay ten times as fast are shipped every {365 * fast.values['interval']:.0f} days, "
        f"and not every {365 * slow.values['interval']:.0f}."
    )
