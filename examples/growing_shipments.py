"""What is gained if each shipment of a lot is larger than the last, by a factor that is ours to choose?"""

import pyomo.environ as pyo

import jointlot

DEMAND, PRODUCTION_RATE = 2400, 6000  # Units per year.
SETUP_COST, SHIPMENT_COST = 650, 40
VENDOR_HOLDING, BUYER_HOLDING = 3.5, 5  # Money per unit and year.


def model():
    m = pyo.ConcreteModel()
    m.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    m.lot = pyo.Var(domain=pyo.PositiveReals)
    # Each shipment must be made while the one before is used up. At 1, the geometric sum below would be 0/0.
    m.growth = pyo.Var(bounds=(1.001, PRODUCTION_RATE / DEMAND))

    # The proof needs this form, in which the lot is the variable and the power stands only once.
    m.first = pyo.Expression(expr=m.lot * (m.growth - 1) / (m.growth**m.shipments - 1))
    busy = DEMAND / PRODUCTION_RATE
    all_stock = busy * m.first + (1 - busy) * m.lot / 2
    buyer_stock = (m.lot * (m.growth - 1) + 2 * m.first) / (2 * (m.growth + 1))
    m.cost = pyo.Objective(
        expr=(SETUP_COST + SHIPMENT_COST * m.shipments) * DEMAND / m.lot
        + VENDOR_HOLDING * all_stock
        + (BUYER_HOLDING - VENDOR_HOLDING) * buyer_stock
    )
    return m


if __name__ == "__main__":
    m = model()
    best = jointlot.solve(m)
    m.growth.fix(m.growth.ub)
    fastest = jointlot.solve(m)
    for result in best, fastest:
        print(f"{result.objective:8,.2f}  {result.values['shipments']:.0f} shipments  {result.status}")
    print(
        f"Shipments that grow by a factor of {best.values['growth']:.2f} cost "
        f"{1 - best.objective / fastest.objective:.1%} less than those that grow as fast as the line allows."
    )
