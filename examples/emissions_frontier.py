"""What does each tonne of CO2 cost to avoid? A cap on the trucks' emissions is lowered step by step."""

import pyomo.environ as pyo
from matplotlib.figure import Figure

import jointlot

KG_PER_KM = 0.9  # An assumed figure for a loaded truck.
PER_KM = 0.9  # The example has costs and no distances, so these are estimated: its price per km, and sums per load.
PER_LOAD = 45
PER_LANE_LOAD = 20


def extend(model):
    km = {buyer.name: (buyer.order_cost - PER_LOAD) / PER_KM for buyer in model.instance.buyers}
    for lane in model.instance.lanes:
        km[lane.sender, lane.receiver] = km[lane.receiver, lane.sender] = (lane.cost - PER_LANE_LOAD) / PER_KM
    direct = sum(km[i] * model.direct_count[i] for i in model.buyers)
    onward = sum(km[i, j] * model.lane_count[i, j] for i, j in model.lanes)
    model.tonnes = pyo.Expression(expr=(direct + onward) * KG_PER_KM / 1000 / model.cycle_time)
    model.cap = pyo.Param(initialize=1000, mutable=True)
    model.within_cap = pyo.Constraint(expr=model.tonnes <= model.cap)


if __name__ == "__main__":
    model = jointlot.statement("cross-iowa-12")
    extend(model)
    results = [jointlot.solve(model)]
    for share in 0.9, 0.8, 0.7, 0.6:
        model.cap = share * results[0].values["tonnes"]
        results.append(jointlot.solve(model))

    tonnes = [result.values["tonnes"] for result in results]
    costs = [result.objective for result in results]
    for result in results:
        print(f"{result.values['tonnes']:5.1f} t  {result.objective:8,.0f}  {result.status}")
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.add_subplot(xlabel="tonnes of CO2 per year", ylabel="cost per year")
    axes.plot(tonnes, costs, marker="o")
    figure.savefig("emissions_frontier.png", dpi=120)

    first, last = (costs[step] / costs[0] - 1 for step in (1, -1))
    print(f"Cutting emissions by 10% costs {first:.1%} more, and cutting them by 40% costs {last:.0%} more.")
