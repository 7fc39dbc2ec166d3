"""How much should the vendor invest in quicker setups? As in Porteus (1985), each halving costs the same."""

import pyomo.environ as pyo

import jointlot

PER_HALVING = 200  # Money per year: the interest on what it takes to halve the setup cost.


def extend(model):
    today = model.instance.vendor.setup_cost
    model.setup_cost = pyo.Var(bounds=(today / 20, today))
    model.interest = pyo.Expression(expr=PER_HALVING * pyo.log(today / model.setup_cost) / pyo.log(2))
    setups_per_year = model.instance.buyer.demand / model.lot_size
    model.cost.expr += model.interest - (today - model.setup_cost) * setups_per_year
    # The saving grows without limit as the lot shrinks, so the lot needs a lower bound.
    model.lot_size.setlb(100)


if __name__ == "__main__":
    plain = jointlot.solve("an-lee-example-1")
    result = jointlot.solve("an-lee-example-1", extend=extend)
    print(result.summary())
    print(
        f"Lowering the setup cost from {plain.instance.vendor.setup_cost:.0f} to {result.values['setup_cost']:.0f} "
        f"saves {1 - result.objective / plain.objective:.0%}, after the interest."
    )
