"""How much dearer are the next best networks? Each round forbids the links of the last, as a whole."""

import pyomo.environ as pyo

import jointlot

if __name__ == "__main__":
    model = jointlot.statement("cross-iowa-12")
    model.another = pyo.ConstraintList()
    results = []
    for _ in range(5):
        result = jointlot.solve(model)
        results.append(result)
        print(f"{result.objective:8,.0f}  {len(result.plan['direct'])} hubs  {result.status}")

        used = [model.direct_used[link["buyer"]] for link in result.plan["direct"]]
        used += [model.lane_used[link["from"], link["to"]] for link in result.plan["cross"]]
        model.another.add(sum(used) <= len(used) - 1)
    spread = results[-1].objective / results[0].objective - 1
    print(f"The five best networks lie within {spread:.1%} of each other.")
