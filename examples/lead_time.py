"""Which steps of the lead time are worth hurrying? Demand is uncertain, so a shorter wait needs less safety stock."""

import pyomo.environ as pyo

import jointlot

DEMAND, PRODUCTION_RATE = 2400, 6000  # Units per year.
DAILY_STD = 14  # The standard deviation of one day's demand.
SETUP_COST, SHIPMENT_COST, SHORTAGE_COST = 650, 40, 20
VENDOR_HOLDING, BUYER_HOLDING = 3.5, 5  # Money per unit and year.
USUAL_DAYS = 28
MOST_SAVED = {"paperwork": 6, "packing": 5, "transport": 10}  # Days.
PER_DAY_SAVED = {"paperwork": 0.4, "packing": 1.2, "transport": 6}  # Money per shipment.


def model():
    m = pyo.ConcreteModel()
    m.shipments = pyo.Var(domain=pyo.PositiveIntegers)
    m.size = pyo.Var(domain=pyo.PositiveReals)
    m.safety_factor = pyo.Var(domain=pyo.NonNegativeReals)
    m.saved = pyo.Var(list(MOST_SAVED), bounds=lambda m, step: (0, MOST_SAVED[step]))

    m.days = pyo.Expression(expr=USUAL_DAYS - sum(m.saved.values()))
    std = DAILY_STD * pyo.sqrt(m.days)
    hurry = sum(PER_DAY_SAVED[step] * m.saved[step] for step in m.saved)
    shortage = SHORTAGE_COST * std * jointlot.normal_loss(m.safety_factor)
    busy = DEMAND / PRODUCTION_RATE
    vendor_stock = (busy + (m.shipments - 1) * (1 - busy)) * m.size / 2
    m.cost = pyo.Objective(
        expr=(SETUP_COST / m.shipments + SHIPMENT_COST + hurry + shortage) * DEMAND / m.size
        + VENDOR_HOLDING * vendor_stock
        + BUYER_HOLDING * (m.size / 2 + m.safety_factor * std)
    )
    return m


if __name__ == "__main__":
    result = jointlot.solve(model())
    print(f"{result.objective:8,.2f}  safety factor {result.values['safety_factor']:.2f}  {result.status}")
    hurried = " and ".join(step for step in MOST_SAVED if round(result.values[f"saved[{step}]"]))
    print(f"It pays to hurry {hurried or 'nothing'}, for a lead time of {result.values['days']:.0f} days.")
