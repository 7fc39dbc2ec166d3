"""Should the vendor keep its stock at the buyer's? Under consignment, each shipment leaves as soon as it is made."""

import pyomo.environ as pyo

import jointlot

DEMAND, PRODUCTION_RATE = 2400, 6000  # Units per year.
SETUP_COST, SHIPMENT_COST = 650, 40
VENDOR_STORAGE, BUYER_STORAGE = 1.5, 2.0  # Money per unit and year.
VENDOR_INTEREST, BUYER_INTEREST = 2.0, 5.5  # The same, paid by the owner. The buyer's is on the full price.


def model():
    m = pyo.ConcreteModel()
    m.consigned = pyo.Var(domain=pyo.Binary)
    m.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    m.size = pyo.Var(domain=pyo.PositiveReals)

    busy = DEMAND / PRODUCTION_RATE
    made_ahead = (m.shipments - 1) * (1 - busy) * m.size / 2  # This stock is what consignment moves.
    m.vendor_stock = pyo.Expression(expr=busy * m.size / 2 + (1 - m.consigned) * made_ahead)
    m.buyer_stock = pyo.Expression(expr=m.size / 2 + m.consigned * made_ahead)

    interest_at_buyer = m.consigned * VENDOR_INTEREST + (1 - m.consigned) * BUYER_INTEREST
    m.cost = pyo.Objective(
        expr=(SETUP_COST / m.shipments + SHIPMENT_COST) * DEMAND / m.size
        + (VENDOR_STORAGE + VENDOR_INTEREST) * m.vendor_stock
        + (BUYER_STORAGE + interest_at_buyer) * m.buyer_stock
    )
    return m


if __name__ == "__main__":
    m = model()
    best = jointlot.solve(m)
    m.consigned.fix(1 - best.values["consigned"])
    other = jointlot.solve(m)
    for result in best, other:
        print(f"{result.objective:8,.2f}  consigned {result.values['consigned']:.0f}  {result.status}")
    print(
        f"Consignment {'wins' if best.values['consigned'] else 'loses'} by {other.objective - best.objective:.0f} "
        f"a year, with {best.values['buyer_stock']:.0f} units at the buyer's and not {other.values['buyer_stock']:.0f}."
    )
