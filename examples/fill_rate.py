"""What does a service target cost, where nobody can say what a backorder does?"""

import pyomo.environ as pyo

import jointlot


def extend(model):
    model.target = pyo.Param(initialize=0.999, mutable=True)
    model.service = pyo.Constraint(expr=model.units_short <= (1 - model.target) * model.shipment_size)


if __name__ == "__main__":
    instance = jointlot.load("ben-daya-hariga", {"buyer.backorder_cost": 0, "buyer.demand_std": 100})
    model = jointlot.statement(instance)
    extend(model)
    costs = {}
    for target in 0.95, 0.99, 0.999:
        model.target = target
        result = jointlot.solve(model)
        costs[target] = result.objective
        print(f"{target:.1%}  safety stock {result.figures['safety_stock']:4.0f}  {result.status}")
    print(f"Serving 99.9% of demand from stock costs {costs[0.999] / costs[0.95] - 1:.0%} more than serving 95%.")
