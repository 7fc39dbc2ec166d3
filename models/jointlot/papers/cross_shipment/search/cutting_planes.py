"""The cutting-plane loop at the root of the fixed-cycle MILP: cut-set rows, tangents, and reduced-cost fixing.

See docs/proofs/cross-shipment.md#cut-set-rows.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jointlot.core.kinds import Flags, Floats, Integers, Model, Variable
from jointlot.papers.cross_shipment.formulations.candidates import Candidates
from jointlot.papers.cross_shipment.formulations.coefficients import Routing
from jointlot.papers.cross_shipment.formulations.fixed_cycle import loads_on, square_unit, tangent_terms
from jointlot.papers.cross_shipment.formulations.layout import Layout
from jointlot.papers.cross_shipment.formulations.link_costs import holding_coefficients
from jointlot.papers.cross_shipment.search.cut_sets import (
    COUNT,
    FLOW,
    IN_USE,
    LEAST_VIOLATION,
    USE,
    CutSet,
    Links,
    cut_set_row,
    violated_sets,
)
from jointlot.papers.cross_shipment.search.tuning import NetworkTuning
from jointlot.solvers.interface import Request
from jointlot.solvers.relaxation import Cut, Relaxation, WarmStart

TANGENT_ERROR = 2e-6
"""A hub gets a new tangent where the LP misses its cost by more than this share of a plan's cost, over 10 hubs."""
IDLE_ROUNDS = 2
"""The loop ends after this many rounds in a row find no row. Each grows its sets with other random weights."""
STALL_ROUNDS = 4
STALL_SHARE = 0.02
"""It also ends when that many rounds together close less than this share of the distance to the goal."""
FARTHEST_GOAL = 0.05
"""A cutoff further off than this share of the cost, or an endless one, counts as this far."""
MOST_NEW_ROWS = 150
"""In one round. The less violated ones mostly repeat these."""
WAKINGS_PER_BUYER = 3
WORTH_WAKING = 2e-6
"""Dormant lanes are woken, this many per buyer in a round, until they cost the bound no more than this share."""
CLEAN_EVERY = 5
"""Rounds between droppings of the cuts that do not bind. They slow the LP, but some would bind again at once."""


class Tangent(NamedTuple):
    """The label of a cut that touches a hub's square, for one count, at this flow."""

    option: tuple[str, int]
    flow: float


class CuttingPlanes:
    def __init__(
        self,
        model: Model,
        layout: Layout,
        candidates: Candidates,
        request: Request,
        stop: Callable[[], bool],
        rng: np.random.Generator,
        tuning: NetworkTuning,
    ) -> None:
        """The `request` has the model's magnitude. `stop` ends the loop after the round that it is in."""
        self.layout = layout
        self.candidates = candidates
        self.magnitude = request.magnitude
        self.stop = stop
        self.rng = rng
        self.tuning = tuning
        # With a step there are few cycles, so each is worth more rounds.
        self.stall_share = STALL_SHARE / 10 if layout.network.step else STALL_SHARE
        self.warm_start: WarmStart | None = None
        """Set once `tighten` has ended at an optimum of the LP."""
        self.arcs = list(layout.lane)
        """The lanes come first among the links, and these are their arcs."""
        self.options = list(model.options)
        variables = [(model.lane_used[k], loads_on(model, k), model.lane_flow[k]) for k in layout.lane.values()]
        variables += [(model.hub[option], model.hub[option], model.hub_flow[option]) for option in self.options]
        for link in variables:
            for variable in link:
                _free_within_bounds(variable)
        self.lp = Relaxation(model, request)
        columns = np.array([[self.lp.column(variable) for variable in link] for link in variables], np.int64)
        self.links = self._links(columns.reshape(-1, 3))
        self.squares = np.array([self.lp.column(model.square[option]) for option in self.options], np.int64)
        self.demand = np.array(layout.network.demand) / layout.unit
        self.sizes = self._load_sizes()
        self.open = self.links.most > 0
        """By link: False once it is known to be in no plan within the cutoff."""
        self._limit_columns(model)
        owners = np.full(len(self.lp.cost), -1)
        owners[self.links.columns[: len(self.arcs)]] = np.arange(len(self.arcs))[:, None]
        self.lane_rows = self.lp.private_rows(owners)
        """The rows that tie one lane's variables to each other."""
        self.true_upper = self.lp.upper.copy()
        self.dormant = np.zeros(len(self.open), dtype=bool)
        """By link: the open lanes that the LP is solved without, until their reduced cost calls for them."""

    def _links(self, columns: Integers) -> Links:
        layout = self.layout
        network = layout.network
        candidates = self.candidates
        rows = []
        for a in self.arcs:
            arc = network.arcs[a]
            truck = arc.truck / candidates.shortest if candidates.shortest else math.inf
            least = network.demand[arc.head] if network.physical else 0.0
            rows.append((arc.tail, arc.head, truck, least, candidates.lane_flow.get(a, 0.0)))
        for name, count in self.options:
            least, most = candidates.counts[layout.buyer[name]][count]
            rows.append((len(network.names), layout.buyer[name], math.inf, least, most))
        tails, heads, *flows = np.array(rows, dtype=float).reshape(-1, 5).T
        trucks, least_flows, most_flows = (flow / layout.unit for flow in flows)
        return Links(tails.astype(np.int64), heads.astype(np.int64), trucks, least_flows, most_flows, columns)

    def _load_sizes(self) -> Floats:
        """Any sizes give valid rows. These are endless, the commonest truck on a lane, and the largest hub."""
        total = self.demand.sum()
        trucks = Counter(truck for truck in self.links.truck[: len(self.arcs)].tolist() if truck < total)
        largest_hub = self.links.most[len(self.arcs) :].max(initial=0.0)
        sizes = [math.inf, *(truck for truck, _ in trucks.most_common(1))]
        if self.candidates.shortest and 0 < largest_hub < total:
            sizes.append(float(largest_hub))
        return np.array(sizes)

    def _limit_columns(self, model: Model) -> None:
        """Tells the LP the bounds that its rows imply, so that rounding in a reduced cost cannot void its bound."""
        upper = self.lp.upper
        flows = self.links.columns[:, FLOW]
        upper[flows] = np.minimum(upper[flows], self.links.most)
        for variable in model.direct_flow.values():
            column = self.lp.column(variable)
            if column >= 0:
                upper[column] = min(upper[column], self.demand.sum())

    def start_from(self, start: WarmStart) -> None:
        """Takes the cuts and the basis of the LP at a nearby cycle. Each cut is derived afresh, for this cycle."""
        self.lp.take_values(start)
        values = self.lp.values[self.links.columns]
        place_of = {option: place for place, option in enumerate(self.options)}
        cuts = []
        for label in start.rows:
            if isinstance(label, CutSet):
                cuts.append(self._cut_set_row(label, values))
            elif isinstance(label, Tangent) and label.option in place_of:
                cuts.append(self._tangent(place_of[label.option], label.flow))
        self.lp.add([cut for cut in cuts if cut])
        self.lp.take_basis(start)

    def tighten(self, cutoff: float, keep: Flags) -> float:
        """Adds rows until the bound reaches the cutoff or stalls, and returns it. Links flagged in `keep` stay open."""
        self._rest_dear_lanes(keep)
        bounds = [-math.inf]
        idle = 0
        while True:
            solved = self.lp.solve()
            if self.lp.bound == math.inf and self.dormant.any():
                self._wake(self.dormant)
                continue
            # Pricing: the bound holds for all lanes once each dormant one counts with its negative reduced cost.
            extra = self._reduced_costs()
            wanted = self.dormant & (extra < 0)
            bound = self.lp.bound + float(extra[wanted].sum())
            bounds.append(max(bounds[-1], bound))
            if not solved:
                break
            done = bounds[-1] >= cutoff or self.stop()
            pricing = not done and bound < self.lp.bound - WORTH_WAKING * self.magnitude
            separating = not (done or self._stalled(bounds, cutoff))
            cuts: list[Cut] = []
            while separating and not cuts and idle < IDLE_ROUNDS:
                cuts = self._tangents() + self._cut_set_rows(shuffled=len(bounds) % 2 == 1 or idle > 0)
                idle = 0 if cuts else idle + 1
            last_round = not (cuts or pricing)
            if last_round:
                self.warm_start = self.lp.warm_start()
            if last_round or len(bounds) % CLEAN_EVERY == 0:
                self.lp.drop_slack_cuts()
            self._close(self.open & ~keep & (bound + extra > cutoff))
            if last_round:
                break
            self._wake(self._most_wanted(wanted & self.open, extra))
            self.lp.add(cuts)
        self._wake(self.dormant)
        return min(bounds[-1], cutoff)

    def _rest_dear_lanes(self, keep: Flags) -> None:
        """In a dense network, leaves only the cheapest lanes into each buyer awake, and those in use at the start."""
        lanes = len(self.arcs)
        if not self.layout.lean or lanes <= self.tuning.dense_from * len(self.demand):
            return
        heads = self.links.head[:lanes]
        costs = self.lp.cost[self.links.columns[:lanes]]
        order = np.lexsort((costs[:, COUNT] + costs[:, FLOW] * self.links.least[:lanes], heads))
        rank = np.arange(lanes) - np.searchsorted(heads[order], heads[order])
        self.dormant[order[rank >= self.tuning.awake_lanes]] = True
        self.dormant &= ~keep & (self.lp.values[self.links.columns[:, USE]] <= IN_USE)
        self.lp.set_upper(np.unique(self.links.columns[self.dormant]), 0.0)

    def _most_wanted(self, wanted: Flags, extra: Floats) -> Flags:
        """Early dual values would call for nearly all."""
        places = np.flatnonzero(wanted)
        chosen = np.zeros(len(wanted), dtype=bool)
        chosen[places[np.argsort(extra[places], kind="stable")[: WAKINGS_PER_BUYER * len(self.demand)]]] = True
        return chosen

    def _wake(self, links: Flags) -> None:
        if links.any():
            columns = np.unique(self.links.columns[links])
            self.lp.set_upper(columns, self.true_upper[columns])
            self.dormant = self.dormant & ~links

    def _stalled(self, bounds: list[float], cutoff: float) -> bool:
        distance = min(cutoff - bounds[-1], FARTHEST_GOAL * self.magnitude)
        return len(bounds) > STALL_ROUNDS and bounds[-1] - bounds[-1 - STALL_ROUNDS] < self.stall_share * distance

    def _cut_set_rows(self, shuffled: bool) -> list[Cut]:
        """The most violated rows that greedy growth finds."""
        values = self.lp.values[self.links.columns]
        weights = values[:, USE] * (1 + self.rng.random(len(values))) if shuffled else values[:, USE].copy()
        found = violated_sets(self.links, values, self.demand, self.sizes, weights, self.rng)
        cuts = (self._cut_set_row(cut_set, values) for cut_set in found[:MOST_NEW_ROWS])
        return [cut for cut in cuts if cut and self.lp.violation(cut) > LEAST_VIOLATION]

    def _cut_set_row(self, cut_set: CutSet, values: Floats) -> Cut | None:
        if cut_set.divisor >= len(self.sizes):
            return None
        cut = cut_set_row(
            self.links, self.open, values, self.demand, cut_set.buyers, float(self.sizes[cut_set.divisor])
        )
        # One set can have several rows, with different terms.
        return cut and cut._replace(
            label=cut_set if cut_set.serial else cut_set._replace(serial=int(self.rng.integers(1, 2**62)))
        )

    def _tangents(self) -> list[Cut]:
        """Perspective cuts (Frangioni and Gentile 2006): each touches a·x² at the flow per unit of the hub's binary."""
        values = self.lp.values[self.links.columns[len(self.arcs) :]]
        money = square_unit(self.magnitude)
        cuts = []
        for place in np.flatnonzero(values[:, USE] > IN_USE).tolist():
            cut = self._tangent(place, float(self.layout.unit * values[place, FLOW] / values[place, USE]))
            if self.lp.violation(cut) * money > TANGENT_ERROR * self.magnitude:
                cuts.append(cut)
        return cuts

    def _tangent(self, place: int, flow: float) -> Cut:
        """For the hub and count at this place among the options."""
        layout = self.layout
        name, count = self.options[place]
        columns = self.links.columns[len(self.arcs) + place]
        quadratic = self.candidates.cycle * holding_coefficients(layout.network.hubs[layout.buyer[name]], count)[0]
        per_flow, per_use = tangent_terms(quadratic, flow, layout.unit, square_unit(self.magnitude))
        terms = np.array([self.squares[place], columns[FLOW], columns[USE]]), np.array([1.0, -per_flow, per_use])
        return Cut(*terms, side=0.0, label=Tangent((name, count), flow))

    def _reduced_costs(self) -> Floats:
        """By link: a plan that uses it costs at least the LP's bound plus this."""
        columns = self.links.columns
        lanes = slice(len(self.arcs))
        extra = self.lp.reduced[columns[:, USE]]
        # A lane's own rows would hide its cost among its three variables, so it is priced as a whole, without them.
        reduced = self.lp.reduced_without(self.lane_rows)[columns[lanes]]
        per_load = np.where(columns[lanes, COUNT] != columns[lanes, USE], reduced[:, COUNT], 0.0)
        most = self.links.most[lanes]
        truck = np.minimum(self.links.truck[lanes], most)
        most_loads = np.maximum(self.true_upper[columns[lanes, COUNT]], 1)
        full_loads = most / np.maximum(truck, np.finfo(float).tiny)
        # The price is linear in the count on either side of where the trucks carry the lane's largest flow.
        counts = np.clip([np.ones(len(most)), np.floor(full_loads), np.ceil(full_loads), most_loads], 1, most_loads)
        flows = np.where(reduced[:, FLOW] > 0, self.links.least[lanes], np.minimum(counts * truck, most))
        whole = reduced[:, USE] + (per_load * counts + reduced[:, FLOW] * flows).min(axis=0)
        # A dormant lane's other columns are not in the LP's bound, so only its price as a whole holds.
        extra[lanes] = np.where(self.dormant[lanes], whole, np.maximum(extra[lanes], whole))
        return extra

    def _close(self, dear: Flags) -> None:
        """Reduced-cost fixing, of the links that are in no plan within the cutoff."""
        dear &= (self.lp.lower[self.links.columns] == 0).all(axis=1)  # A side constraint may force a link.
        if dear.any():
            self.open &= ~dear
            self.dormant &= ~dear
            self.lp.set_upper(np.unique(self.links.columns[dear]), 0.0)

    def links_of(self, routing: Routing | None) -> Flags:
        """By link: whether the routing uses it."""
        if routing is None:
            return np.zeros(len(self.open), dtype=bool)
        hubs = {(self.layout.network.names[i], link.loads) for i, link in routing.direct.items()}
        return np.array([*(a in routing.lanes for a in self.arcs), *(option in hubs for option in self.options)])

    def closed_arcs(self) -> set[int]:
        return {a for a, is_open in zip(self.arcs, self.open.tolist(), strict=False) if not is_open}


def _free_within_bounds(variable: Variable) -> None:
    """A variable that a side constraint has fixed would get no column. Bounds say the same, and keep it one."""
    if variable.fixed:
        value = variable.value
        variable.unfix()
        variable.bounds = max(variable.lb, value), min(math.inf if variable.ub is None else variable.ub, value)
