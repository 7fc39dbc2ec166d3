"""The whole network as one MILP. The cycle T is a variable, and flows are amounts per cycle, so every limit is linear.

What is left of the cost is K/T = r²/T with r = √K, and a·Q²/T at each hub. Chords lie below the root, and tangents
below each ratio. Time is in units of the middle of its range, and amounts in units of the mean demand over that.
Costs per unit are paid with the loads, as part of K. "One MILP" in docs/proofs/one-milp.md adds up what all this loses.
"""

import math
from dataclasses import replace
from functools import partial

import pyomo.environ as pyo

from jointlot.core.kinds import Expr, Model, Row
from jointlot.papers.cross_shipment.formulations.candidates import Candidates
from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.commodities import add_commodities, possible_routes
from jointlot.papers.cross_shipment.formulations.fixed_cycle import (
    add_hub_options,
    add_lane_room,
    add_lanes,
    amounts,
    links,
    tangent_terms,
    unit_costs,
)
from jointlot.papers.cross_shipment.formulations.layout import Layout
from jointlot.papers.cross_shipment.formulations.link_costs import holding_coefficients, most_units
from jointlot.papers.cross_shipment.formulations.way_back import plan_in
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.search import tangents
from jointlot.search.formulation import Formulation, Products
from jointlot.search.patterns import Window
from jointlot.search.solution import Facts
from jointlot.search.whole import add_ratio, add_whole_steps, ratio_corners


class WholeNetwork:
    def __init__(self, network: Network, candidates: Candidates, fixed: Window, floor: float, squares: float) -> None:
        """`fixed` is the range of K. No plan costs less than `floor`. The hubs' Σa·x² is at most `squares` times H."""
        self.network = network
        self.layout = Layout(network)
        self.candidates = candidates
        self.fixed = fixed
        self.floor = floor
        self.squares = squares
        self.time = candidates.cycle * math.sqrt(candidates.stretch)
        """The time that 1 stands for."""
        self.cycles = candidates.stretch**-0.5, candidates.stretch**0.5
        self.counts = {name: candidates.counts[i] for name, i in self.layout.buyer.items()}
        self.routes = possible_routes(network, candidates)

    def _coefficients(self, hub: str, count: int) -> tuple[float, float]:
        return holding_coefficients(self.network.hubs[self.layout.buyer[hub]], count)

    def _throughputs(self, hub: str, count: int, tolerance: float) -> list[float]:
        """Where tangents touch. They miss 2/3 of the tolerance of H·T, and all hubs together 1/3 of it of the cost."""
        square = self._coefficients(hub, count)[0] * self.time * self.cycles[1]
        if not square:
            return []
        step = math.sqrt(4 * tolerance / 3 * self.floor / (square * len(self.counts)))
        points = tangents.under_square(*self.counts[hub][count], 2 * tolerance / 3 / self.squares, step)
        return [point for point in points if point]

    def entries(self, tolerance: float) -> float:
        """About how many matrix entries the model has."""
        candidates = self.candidates
        size = 7 * sum(map(len, (self.routes or {}).values())) + 20 * len(self.network.arcs)
        size += 0 if self.network.fixed_cycle else 12 * len(ratio_corners(self.fixed, tolerance))
        size += 8 * sum(map(len, candidates.lanes.values())) if candidates.watched else 0
        options = ((i, n) for i, counts in self.counts.items() for n in counts)
        return size + sum(15 + 3 * len(self._throughputs(i, n, tolerance)) for i, n in options)

    def build(self, tolerance: float) -> Formulation[Plan]:
        network = self.network
        layout = self.layout
        candidates = self.candidates
        time = self.time
        model = links(layout, lambda a: candidates.lanes[a][-1] if a in candidates.lanes else 0, self.cycles)
        model.cycle_time = pyo.Expression(expr=time * model.cycle, doc="T, in the user's time unit")
        add_whole_steps(model, time * model.cycle, network.step)
        add_hub_options(model, self.counts)
        self._add_products(model)
        most_amounts = {a: flow * self.cycles[1] for a, flow in candidates.lane_flow.items()}
        in_amounts = replace(candidates, shortest=time, lane_flow=most_amounts)
        add_lanes(model, layout, in_amounts)
        if candidates.watched:
            add_lane_room(model, layout, in_amounts)
        self._add_limits(model)
        if self.routes:
            add_commodities(model, network, candidates, self.routes, free_cycle=True)
        model.cost = pyo.Objective(expr=self._fixed_cost(model, tolerance) + self._holding_cost(model, tolerance))
        way_back = partial(plan_in, network.instance)
        return Formulation(model, Facts("whole", time), way_back, products=partial(self._products, model))

    def _products(self, model: Model) -> Products:
        time = self.time
        return {
            **amounts(model, time * self.layout.unit, power=1),
            (None, 1): {None: time * model.cycle},
            ("direct_used", 1): {hub: time * cycle for hub, cycle in model.direct_cycle.items()},
            ("lane_used", 1): {lane: time * cycle for lane, cycle in model.lane_cycle.items()},
        }

    def _add_products(self, model: Model) -> None:
        """T times each binary, exactly."""
        low, high = self.cycles
        model.hub_cycle = pyo.Var(model.options, domain=pyo.NonNegativeReals, doc="T at the chosen count, else 0")
        model.lane_cycle = pyo.Var(model.lanes, domain=pyo.NonNegativeReals, doc="T if the lane is used, else 0")
        model.direct_cycle = pyo.Expression(
            model.buyers, rule=lambda m, i: sum(m.hub_cycle[i, n] for n in self.counts[i])
        )
        model.products = pyo.ConstraintList()
        lanes = [(model.lane_cycle[k], model.lane_used[k]) for k in model.lanes]
        for product, binary in [*((model.hub_cycle[k], model.hub[k]) for k in model.options), *lanes]:
            model.products.add(product >= low * binary)
            model.products.add(product <= high * binary)
        if self.network.physical:  # One source has all of T.
            for i, arriving in self.layout.into.items():
                model.products.add(model.direct_cycle[i] + sum(model.lane_cycle[k] for k in arriving) == model.cycle)
            return
        for product, binary in [*((model.direct_cycle[i], model.direct_used[i]) for i in model.buyers), *lanes]:
            model.products.add(model.cycle - product >= low * (1 - binary))
            model.products.add(model.cycle - product <= high * (1 - binary))

    def _add_limits(self, model: Model) -> None:
        network = self.network
        layout = self.layout
        unit = layout.unit

        @model.Constraint(model.options)
        def most_flow(model: Model, i: str, n: int) -> Row:
            return model.hub_flow[i, n] <= self.counts[i][n][1] / unit * model.hub_cycle[i, n]

        @model.Constraint(model.options)
        def least_flow(model: Model, i: str, n: int) -> Row:
            return model.hub_flow[i, n] >= self.counts[i][n][0] / unit * model.hub_cycle[i, n]

        @model.Constraint(model.lanes)
        def most_lane_flow(model: Model, i: str, j: str) -> Row:
            most = self.candidates.lane_flow.get(layout.arc[i, j], 0) / unit
            return model.lane_flow[i, j] <= most * model.lane_cycle[i, j]

        @model.Constraint(model.options)
        def hub_room(model: Model, i: str, n: int) -> Row:
            """Trucks and warehouses bound what n loads can bring."""
            most = most_units(network.hubs[layout.buyer[i]], n) / self.time
            binds = most < self.counts[i][n][1] * self.cycles[1]
            return model.hub_flow[i, n] <= most / unit * model.hub[i, n] if binds else pyo.Constraint.Skip

        @model.Constraint(model.lanes)
        def room_for_demand(model: Model, i: str, j: str) -> Row:
            """Under the physical costing, a buyer fed by lane holds a cycle's demand."""
            longest = network.hubs[layout.buyer[j]].room / (layout.demand[j] * unit * self.time)
            binds = network.physical and longest < self.cycles[1]
            return model.lane_cycle[i, j] <= longest * model.lane_used[i, j] if binds else pyo.Constraint.Skip

    def _fixed_cost(self, model: Model, tolerance: float) -> Expr:
        network = self.network
        layout = self.layout
        loads = pyo.quicksum(network.hubs[i].order_cost * model.direct_count[name] for name, i in layout.buyer.items())
        loads += pyo.quicksum(network.arcs[a].cost * model.lane_count[lane] for lane, a in layout.arc.items())
        money = network.setup_cost + loads + self.time * unit_costs(model, layout)
        if network.fixed_cycle:
            return money / network.fixed_cycle
        return add_ratio(model, money, self.fixed, model.cycle, tolerance) / self.time

    def _holding_cost(self, model: Model, tolerance: float) -> Expr:
        unit = self.layout.unit
        time = self.time
        money = self.floor / 100 or 1.0
        rates = {option: self._coefficients(*option) for option in model.options}
        touching = {(i, n): self._throughputs(i, n, tolerance) for i, n in rates}

        @model.Constraint([(i, n, p) for (i, n), flows in touching.items() for p in range(len(flows))])
        def tangent(model: Model, i: str, n: int, p: int) -> Row:
            """Q²/T >= 2·x·Q - x²·T, for a throughput x."""
            per_flow, per_time = tangent_terms(time * rates[i, n][0], touching[i, n][p], unit, money)
            return model.square[i, n] >= per_flow * model.hub_flow[i, n] - per_time * model.hub_cycle[i, n]

        at_hubs = (
            money * model.square[k] + time * linear * unit * model.hub_flow[k] for k, (_, linear) in rates.items()
        )
        return self.network.base_holding * time * model.cycle + pyo.quicksum(at_hubs)
