"""Warehouse sizing as the count search sees it. `CountProblem` in search/count_search.py describes the methods."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from jointlot.papers.warehouse.formulations import milp, minlp
from jointlot.papers.warehouse.formulations.coefficients import Coefficients, Shape
from jointlot.papers.warehouse.formulations.way_back import solved_lot, solved_shape
from jointlot.papers.warehouse.instance import Instance
from jointlot.papers.warehouse.plan import Plan
from jointlot.papers.warehouse.search.bounds import Bounds
from jointlot.papers.warehouse.search.tiers import tier_bound
from jointlot.search import tangents
from jointlot.search.count_search import count_range
from jointlot.search.formulation import Formulation
from jointlot.search.run import Run
from jointlot.search.tangents import FILE_TOLERANCE

ENTRIES_PER_COUNT = 100
"""About how many matrix entries the rows on a count's lot have."""
ENTRIES_PER_SHIPMENT = {"equal": 16, "as-produced": 1, "free": 45}
"""About how many each shipment adds. Under as-produced it adds none, but the plan still has to list it."""
ENTRIES_PER_TANGENT = 3
ENTRIES_PER_CHECKED_SHIPMENT = 2
"""Checking a plan is taken to last as long as building this many entries for each of its shipments."""

# The rest are for the policy `free`. They steer guesses and tangents, so no bound's validity rests on them.
MOST_GROWING = 8
"""A guess has fewer growing shipments than this. Each is ρ times the next, so more would be too small to matter."""
FIRST_TANGENTS = 0.6, 0.85, 1.0, 1.15, 1.5
"""A shipment's first tangents touch at these multiples of its guessed share, closest where the optimum is likely."""
MOST_ENTRIES_FOR_FIRST_TANGENTS = 50_000
"""A larger model starts with one tangent per shipment, since five would make it slow to build."""
LARGE_SHIPMENT = 3
"""A shipment of this many times the mean lies far beyond its first tangents, which price it much too low."""
LARGE_SHARES_KEPT = 5
REMAINDERS_KEPT = 2
"""Each of these costs a row for every shipment, so only the latest are kept."""


class WarehouseSearch:
    def __init__(self, data: Coefficients, run: Run[Instance, Plan], one_shipment: bool) -> None:
        """With `one_shipment`, some optimum is known to have a single shipment, and no other count is searched."""
        self.data = data
        self.run = run
        self.one_shipment = one_shipment
        self.bounds = Bounds(data, run.problem.side.range_of("lot_size"))
        self.forced_rent, self.rent_free = self._without_forced_rent()
        self.tangent_lots: list[float] = []
        """The lots of solutions so far, at which tangents touch 1/Q."""
        self.tangent_shares: dict[tuple[int, int], list[float]] = defaultdict(list)
        """By count and shipment, from 0: the shares of the lot at which tangents touch its square."""
        self.large_shares: list[float] = []
        """Where tangents touch for every shipment. Else the MILP would move its large one to dodge them."""

    def relax(self, fewest: int, most: float) -> float:
        if self.one_shipment:
            return self.bounds.relax(1, 1) if fewest == 1 else math.inf
        if fewest == most and self.run.found.plan is not None:
            # The bound of a single count has arrays as long as that count.
            self.run.afford(fewest)
        bound = self.bounds.relax(fewest, most)
        return max(bound, self.forced_rent + self.rent_free.relax(fewest, most)) if self.rent_free else bound

    def _without_forced_rent(self) -> tuple[float, Bounds | None]:
        """A side constraint may call for a least size of warehouse, whose rent every plan then pays.

        Returns that rent, and the bounds of the instance in which such a site's space is free.
        """
        instance = self.data.instance
        rent = 0.0
        sites = {}
        for party, space in ("vendor", self.data.vendor_space), ("buyer", self.data.buyer_space):
            least = self.run.problem.side.range_of(f"{party}_space")[0]
            if least > 0:
                rent += space.rent(min(least, space.largest))
                sites[party] = getattr(instance, party).model_copy(update={"space_cost": 0.0, "fixed_space_cost": 0.0})
        return rent, Bounds(Coefficients(instance.model_copy(update=sites))) if sites else None

    def count_of(self, plan: Plan) -> int:
        return len(plan.shipments)

    # Heuristic plans.

    def usual_shapes(self, count: int) -> Iterator[Shape]:
        """The literature's shapes: the two ends of the interval, or sizes that grow by P/D and then stay level."""
        data = self.data
        if data.policy == "equal":
            yield data.equal_shape(count, 1.0)
            yield data.equal_shape(count, data.utilisation)
        elif data.policy == "as-produced":
            yield data.as_produced_shape(count)
        elif not data.utilisation:
            # With instant production, no shipment has to be small to leave early.
            yield data.free_shape(np.ones(count))
        else:
            for growing in range(min(count, MOST_GROWING)):
                # The level shipments are a whole step of growth above the last growing one, or half of one.
                for level in 1.0, math.sqrt(data.utilisation):
                    ramp = data.utilisation ** np.arange(growing, 0, -1) / level
                    yield data.free_shape(np.concatenate([ramp, np.ones(count - growing)]))

    def guess(self, count: int, offer: bool = True) -> float:
        data = self.data
        shapes = list(self.usual_shapes(count))
        if data.tiered and data.policy == "equal":
            shapes.append(self._shape_for_tiers(count))
        shape = min(shapes, key=data.best_lot)
        if offer:
            self.offer(shape)
        if offer and data.policy == "free":
            self._place_first_tangents(shape)
        cost, _ = data.best_lot(shape)
        return cost

    def _shape_for_tiers(self, count: int) -> Shape:
        """With tiers the best interval can lie between its ends. The tier bound passes by it."""
        data = self.data
        intervals, peaks = data.staircase(count)
        position = tier_bound(data, data.equal_rays(count, intervals, peaks), data.fixed(count)).position
        return data.equal_shape(count, float(np.interp(position, range(len(intervals)), intervals)))

    def offer(self, shape: Shape) -> float:
        """Offers a shape at its best lot, and returns that lot."""
        cost, lot = self.data.best_lot(shape)
        if cost < self.run.found.objective:
            # The first plan is checked however long that takes, so that there is one to return.
            if self.run.found.plan is not None:
                self.run.afford(ENTRIES_PER_CHECKED_SHIPMENT * len(shape.sizes))
            self.run.offer(self.data.plan(shape, lot), cost)
        return lot

    # The MILP and its tangents.

    def entries(self, count: int) -> int:
        return ENTRIES_PER_COUNT + count * ENTRIES_PER_SHIPMENT[self.data.policy]

    def whole_entries(self, counts: Sequence[int], ceiling: float, tolerance: float) -> float:
        lot_tangents = sum(tangents.needed(*self.bounds.lot_range(n, n, ceiling), tolerance) for n in counts)
        share_tangents = sum(counts) * len(self._shares_within(counts[-1], tolerance))
        return ENTRIES_PER_TANGENT * (lot_tangents + share_tangents) + sum(map(self.entries, counts))

    def build(self, counts: Sequence[int], ceiling: float, tolerance: float | None = None) -> Formulation[Plan]:
        lots = {count: self.bounds.lot_range(count, count, ceiling) for count in counts}
        spare_room = not self.run.problem.assume.may_use_dominance
        if tolerance:
            shares = {count: self._shares_within(count, tolerance) for count in counts}
            return milp.lot_model(self.data, lots, [], lambda count, _: shares[count], tolerance, spare_room)
        return milp.lot_model(self.data, lots, self.tangent_lots, self._learned_shares, FILE_TOLERANCE, spare_room)

    def _shares_within(self, count: int, tolerance: float) -> list[float]:
        """Shares whose tangents miss Σq² by at most the share `tolerance`, whatever the sizes.

        A large shipment's square is missed by half the tolerance of itself. A small one's is missed by step²/4, and
        n of those make the other half, since Σq² >= Q²/n.
        """
        if self.data.policy != "free" or not self.data.echelon_holding:
            return []
        least_step = math.sqrt(2 * tolerance) / count
        # The tangent at 0 is the variable's own lower bound.
        return tangents.under_square(0, 1, tolerance / 2, least_step)[1:]

    def _learned_shares(self, count: int, number: int) -> list[float]:
        own = self.tangent_shares[count, number] or [1 / count]
        large = self.large_shares[-LARGE_SHARES_KEPT:]
        # About what each of the others gets beside a large shipment.
        remainders = [(1 - share) / count for share in large[-REMAINDERS_KEPT:]]
        return own + large + remainders

    def _place_first_tangents(self, shape: Shape) -> None:
        count = len(shape.sizes)
        if (count, 0) in self.tangent_shares or self.entries(count) >= MOST_ENTRIES_FOR_FIRST_TANGENTS:
            return
        for number, share in enumerate(shape.sizes.tolist()):
            self.tangent_shares[count, number] += [share * factor for factor in FIRST_TANGENTS]

    def learn(self, solved: Formulation[Plan]) -> bool:
        solution = solved.solution()
        shape = solved_shape(self.data, solution)
        best_lot = self.offer(shape)
        if not self.run.problem.assume.may_polish:
            self.run.consider(solved.plan(polish=False))
        are_new = [tangents.remember(self.tangent_lots, lot) for lot in (best_lot, solved_lot(solution))]
        if self.data.policy == "free":
            count = len(shape.sizes)
            for number, share in enumerate(shape.sizes.tolist()):
                are_new.append(tangents.remember(self.tangent_shares[count, number], share))
            if shape.buyer_peak > LARGE_SHIPMENT / count:
                are_new.append(tangents.remember(self.large_shares, shape.buyer_peak))
        return any(are_new)

    # The MINLP.

    def nonlinear(self, ceiling: float) -> Formulation[Plan]:
        fewest, most = count_range(self, ceiling, self.run)
        self.run.afford(self.entries(most))
        lots = self.bounds.lot_range(fewest, most, ceiling)
        return minlp.nonlinear_model(
            self.data, (fewest, most), lots, spare_room=not self.run.problem.assume.may_use_dominance
        )

    def offer_nonlinear(self, solved: Formulation[Plan]) -> None:
        self.offer(solved_shape(self.data, solved.solution()))
