"""Which price earns most, once the costs of lots and shipments count? Demand falls in a line as the price rises."""

import pyomo.environ as pyo

import jointlot

MARKET, LOST_PER_PRICE = 3000, 100  # Units per year at a price of 0, and how many fewer for each 1 on the price.
PRODUCTION_RATE = 6000
UNIT_COST, SETUP_COST, SHIPMENT_COST = 12, 650, 40
VENDOR_HOLDING, BUYER_HOLDING = 3.5, 5  # Money per unit and year.


def model():
    m = pyo.ConcreteModel()
    m.price = pyo.Var(bounds=(0, MARKET / LOST_PER_PRICE))  # Above that, demand would be negative.
    m.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    m.size = pyo.Var(domain=pyo.PositiveReals)

    m.demand = pyo.Expression(expr=MARKET - LOST_PER_PRICE * m.price)
    busy = m.demand / PRODUCTION_RATE
    vendor_stock = (busy + (m.shipments - 1) * (1 - busy)) * m.size / 2
    m.logistics = pyo.Expression(
        expr=(SETUP_COST / m.shipments + SHIPMENT_COST) * m.demand / m.size
        + VENDOR_HOLDING * vendor_stock
        + BUYER_HOLDING * m.size / 2
    )
    m.profit = pyo.Objective(expr=(m.price - UNIT_COST) * m.demand - m.logistics, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = model()
    joint = jointlot.solve(m)
    m.price.fix((MARKET / LOST_PER_PRICE + UNIT_COST) / 2)  # The best price for the margin alone.
    apart = jointlot.solve(m)
    for result in joint, apart:
        print(f"{result.objective:8,.2f}  demand {result.values['demand']:.0f}  {result.status}")
    print(
        f"Choosing the price with the lots raises it from {m.price.value:.2f} to {joint.values['price']:.2f}, "
        f"and the profit by {joint.objective / apart.objective - 1:.1%}."
    )
