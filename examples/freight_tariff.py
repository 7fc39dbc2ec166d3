"""Is a carrier's quantity discount worth larger shipments? The rate falls for the whole shipment at each break."""

import pyomo.environ as pyo

import jointlot

TARIFF = {0: 0.50, 150: 0.45, 250: 0.42}  # From this many units in a shipment, this much money per unit.


def extend(model):
    model.bracket = pyo.Var(list(TARIFF), domain=pyo.Binary)
    model.one_bracket = pyo.Constraint(expr=sum(model.bracket.values()) == 1)
    model.large_enough = pyo.Constraint(expr=model.shipment_size >= sum(size * model.bracket[size] for size in TARIFF))
    model.rate = pyo.Expression(expr=sum(rate * model.bracket[size] for size, rate in TARIFF.items()))
    model.cost.expr += model.rate * model.instance.buyer.demand


if __name__ == "__main__":
    plain = jointlot.solve("ben-daya-hariga")
    result = jointlot.solve("ben-daya-hariga", extend=extend)
    unchanged = jointlot.evaluate("ben-daya-hariga", plain, extend=extend)
    print(result.summary())
    print(
        f"The discount raises the shipments from {plain.plan['shipment_size']:.0f} "
        f"to {result.plan['shipment_size']:.0f} units, which saves {unchanged.objective - result.objective:.0f} a year."
    )
