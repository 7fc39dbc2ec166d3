"""What the statement has beyond An and Lee (2013): shipments of any sizes, and rents in tiers. In the user's units."""

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Model, Row, Variable
from jointlot.core.symbols import is_decided, is_symbol
from jointlot.papers.warehouse.formulations.space import Space
from jointlot.papers.warehouse.instance import Instance, Site


def as_bound(limit: Expr) -> Expr:
    """None if it holds a datum that is decided. Pyomo takes no variable in a bound."""
    return None if is_decided(limit) else limit


def add_free_sizes(model: Model, instance: Instance) -> tuple[Expr, Expr]:
    """The block `free`: shipments of any sizes, each arriving as the buyer runs out, as in Hill (1999).

    It has a place j for each shipment that the model allows. Those beyond the count have size 0.
    Returns the buyer's stock when production starts, and its mean stock.
    """
    demand = instance.buyer.demand
    time_per_unit = 1 / instance.vendor.production_rate
    lot = model.lot_size
    largest_lot = lot.ub
    most = model.shipments.ub

    model.free = pyo.Block()
    free = model.free
    free.numbers = pyo.RangeSet(most)
    free.shipment_size = pyo.Var(free.numbers, bounds=(0, largest_lot), doc="q_j")
    free.sent = pyo.Var(pyo.RangeSet(0, most), bounds=(0, largest_lot), doc="q_1 + ... + q_j")
    free.sent[0].setub(0)
    free.first_departure = pyo.Var(
        bounds=(0, as_bound(time_per_unit * largest_lot)), doc="t_1, from the start of production"
    )
    free.vendor_peak = pyo.Var(bounds=(0, largest_lot))
    free.buyer_peak = pyo.Var(bounds=(0, largest_lot))
    free.producing = pyo.Var(free.numbers, domain=pyo.Binary, doc="production still runs when j leaves")
    opening_stock = demand * free.first_departure

    def departure(j: int) -> Expr:
        """t_j: the time at which the buyer has sold the shipments before j."""
        return free.first_departure + free.sent[j - 1] / demand

    free.whole_lot = pyo.Constraint(expr=free.sent[most] == lot, doc="The shipments add up to the lot.")

    @free.Constraint(free.numbers)
    def running_total(free: Model, j: int) -> Row:
        return free.sent[j] == free.sent[j - 1] + free.shipment_size[j]

    @free.Constraint(free.numbers)
    def made_in_time(free: Model, j: int) -> Row:
        return time_per_unit * free.sent[j] <= departure(j)

    @free.Constraint(free.numbers, ["vendor", "buyer"])
    def shipment_fits(free: Model, j: int, party: str) -> Row:
        return free.component(f"{party}_peak") >= free.shipment_size[j]

    @free.Constraint(free.numbers)
    def peak_while_producing(free: Model, j: int) -> Row:
        """Just before j leaves, the vendor holds P·t_j less what it has sent. The longest cycle is the big M."""
        switched_off = largest_lot / demand * (1 - free.producing[j])
        return time_per_unit * (free.vendor_peak + free.sent[j - 1]) >= departure(j) - switched_off

    @free.Constraint(free.numbers)
    def peak_after_producing(free: Model, j: int) -> Row:
        """Once production has ended, it holds the lot less what it has sent."""
        return free.vendor_peak >= lot - free.sent[j - 1] - largest_lot * free.producing[j]

    @free.Constraint(pyo.RangeSet(most - 1))
    def production_ends_once(free: Model, j: int) -> Row:
        return free.producing[j] >= free.producing[j + 1]

    free.both_peaks = pyo.Constraint(
        expr=free.vendor_peak >= opening_stock + (1 - demand * time_per_unit) * (lot - free.buyer_peak),
        doc="a cut: the vendor holds all stock just before the shipments on either side of the end of production",
    )

    free.used = pyo.Var(free.numbers, domain=pyo.Binary, doc="shipment j is sent, and paid for")
    free.buyer_mean = pyo.Var(bounds=(0, largest_lot), doc="the buyer's mean stock")
    free.counted = pyo.Constraint(expr=model.shipments == sum(free.used.values()))

    @free.Constraint(free.numbers)
    def size_needs_use(free: Model, j: int) -> Row:
        return free.shipment_size[j] <= largest_lot * free.used[j]

    @free.Constraint(range(1, most))
    def used_first(free: Model, j: int) -> Row:
        return free.used[j] >= free.used[j + 1]

    free.mean_value = pyo.Constraint(
        expr=sum(size**2 for size in free.shipment_size.values()) <= 2 * free.buyer_mean * lot,
        doc="The buyer holds q_j/2 on average for a share q_j/Q of the cycle.",
    )
    model.vendor_room = pyo.Constraint(expr=model.vendor_space >= free.vendor_peak)
    model.buyer_room = pyo.Constraint(expr=model.buyer_space >= free.buyer_peak)
    return opening_stock, free.buyer_mean


def add_tiers(model: Model, party: str, site: Site, size: Variable) -> Expr:
    """Returns the rent of a `site` whose space cost is a list of points. `size` is the `party`'s warehouse.

    The curve need not be convex, so it takes the incremental formulation, with a binary between each two tiers.
    """
    if is_symbol(site.fixed_space_cost):  # The curve is one of plain numbers.
        return site.fixed_space_cost + add_tiers(model, party, site.model_copy(update={"fixed_space_cost": 0.0}), size)
    space = Space(site)
    breakpoints = space.breakpoints(size.ub)
    rent_when_empty = space.rent(0)
    rises = [space.rent(point) - rent_when_empty for point in breakpoints]
    if len(breakpoints) == 2 or not rises[-1]:
        # Up to its largest size, the rent is one straight line.
        return rent_when_empty + rises[-1] / size.ub * size

    rent = pyo.Var(bounds=(0, rises[-1]), doc="money per time unit, beyond the rent of size 0")
    model.add_component(f"{party}_rent", rent)
    # Pyomo would warn of neighbouring tiers with one slope, which do no harm.
    tiers = pyo.Piecewise(
        rent, size, pw_pts=breakpoints, f_rule=rises, pw_constr_type="LB", pw_repn="INC", warning_tol=-1.0
    )
    model.add_component(f"{party}_tiers", tiers)
    return rent_when_empty + rent
