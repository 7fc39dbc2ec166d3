"""Should the line run slower than it was built to? A template turns the paper's production rate into a decision."""

import pyomo.environ as pyo

import jointlot

DESIGN_RATE = 3200  # Units per year, as in the paper's example.
WEAR = 2  # Money per unit, times the square of the share by which the rate is off its design.


def model():
    m = jointlot.template("an-lee-example-1", decide={"vendor.production_rate": (1500, 4000)})
    m.rate = pyo.Expression(expr=m.data["vendor.production_rate"])
    off_design = m.rate / DESIGN_RATE - 1
    m.vendor_cost.expr += WEAR * off_design**2 * m.data["buyer.demand"]
    return m


if __name__ == "__main__":
    best = jointlot.solve(model())
    paper = jointlot.solve("an-lee-example-1")
    for result in best, paper:
        print(f"{result.objective:8,.2f}  lots of {result.plan['lot_size']:.0f}  {result.status}")
    print(
        f"Making {best.values['rate']:.0f} units a year, and not {DESIGN_RATE}, "
        f"saves {1 - best.objective / paper.objective:.1%} after the wear."
    )
