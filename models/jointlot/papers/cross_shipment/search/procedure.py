"""The thesis's genetic algorithm. A chromosome has one count per link: the direct ones, then the arcs."""

import math
import random

from jointlot.papers.cross_shipment.formulations.coefficients import Network
from jointlot.papers.cross_shipment.formulations.polish import best_routing
from jointlot.papers.cross_shipment.instance import Instance
from jointlot.papers.cross_shipment.plan import Plan
from jointlot.papers.cross_shipment.search.forests import without_lanes
from jointlot.papers.cross_shipment.search.graphs import VENDOR, spanning_tree
from jointlot.search.patterns import ROUNDING
from jointlot.search.run import Run

POPULATION = 40
STALL = 25
"""The search ends after this many generations without a better plan."""

Chromosome = tuple[int, ...]


class Evolution:
    def __init__(self, network: Network, run: Run[Instance, Plan]) -> None:
        self.network = network
        self.run = run
        self.rng = random.Random(run.settings.seed)
        self.costs: dict[Chromosome, float] = {}

    def _links(self, genes: Chromosome) -> tuple[dict[int, int], dict[int, int]]:
        hubs = len(self.network.names)
        direct = {buyer: count for buyer, count in enumerate(genes[:hubs]) if count}
        lanes = {arc: count for arc, count in enumerate(genes[hubs:]) if count}
        return direct, lanes

    def cost(self, genes: Chromosome) -> float:
        """The optimum of the chromosome's convex problem in the cycle and the sizes."""
        if genes not in self.costs:
            if self.costs:
                self.run.budget.check()
            self.costs[genes] = math.inf
            if routing := best_routing(self.network, *self._links(genes)):
                pattern = self.network.pattern(routing)
                cost = self.costs[genes] = pattern.least_cost
                if cost < self.run.found.objective:
                    self.run.offer(self.network.plan(routing, pattern.best_cycle), cost)
        return self.costs[genes]

    def repaired(self, genes: list[int]) -> Chromosome:
        """Gives every buyer a way from the vendor, and just one under the physical costing."""
        network = self.network
        hubs = len(network.names)
        for i in network.buyers if network.physical else ():
            sources = [gene for gene in (i, *(hubs + a for a in network.into[i])) if genes[gene]]
            for gene in self.rng.sample(sources, max(len(sources) - 1, 0)):
                genes[gene] = 0
        while missing := sorted(set(network.buyers) - set(network.reached(*self._links(tuple(genes)))[0])):
            buyer = self.rng.choice(missing)
            for a in network.into[buyer]:
                genes[hubs + a] = 0
            genes[buyer] = 1
        return tuple(genes)

    def seeds(self, cycle: float) -> list[Chromosome]:
        """The plan without lanes, and the spanning tree with a range of counts."""
        network = self.network
        hubs = len(network.names)
        alone = without_lanes(network, cycle)
        plain = (*(alone.choices.direct[i].loads if alone else 1 for i in network.buyers), *[0] * len(network.arcs))
        _, edges = spanning_tree(network, [hub.order_cost for hub in network.hubs], [arc.cost for arc in network.arcs])
        roots = {other: 1 for one, other in edges if one == VENDOR}
        both_ways = {
            network.arc_between[pair] for edge in edges for pair in (edge, edge[::-1]) if pair in network.arc_between
        }
        arcs = set(network.reached(roots, both_ways)[1].values())
        lanes = [int(a in arcs) for a in range(len(network.arcs))]
        return [plain, *(self.repaired([count * (i in roots) for i in range(hubs)] + lanes) for count in range(1, 9))]

    def child(self, population: list[Chromosome]) -> Chromosome:
        """Two parents by tournament, crossed gene by gene, with about one mutation."""
        rng = self.rng
        parents = [min(rng.choices(population, k=2), key=self.cost) for _ in range(2)]
        genes = [rng.choice(pair) for pair in zip(*parents, strict=True)]
        for gene, count in enumerate(genes):
            if rng.random() < 1 / len(genes):
                genes[gene] = max(rng.choice([0, count - 1, count + 1, count + 1]), 0)
        return self.repaired(genes)

    def evolve(self, cycle: float) -> None:
        network = self.network
        rng = self.rng
        population = sorted(self.seeds(cycle), key=self.cost)
        share = len(network.names) / max(2 * len(network.arcs), 1)
        while len(population) < POPULATION:
            self.run.budget.check()
            direct = [rng.randint(0, 4) for _ in network.buyers]
            population.append(self.repaired(direct + [int(rng.random() < share) for _ in network.arcs]))
        best = math.inf
        stalled = 0
        while stalled < STALL:
            self.run.budget.check()
            children = [self.child(population) for _ in range(POPULATION)]
            population = sorted(dict.fromkeys(population + children), key=self.cost)[:POPULATION]
            stalled = 0 if self.cost(population[0]) < best * (1 - ROUNDING) else stalled + 1
            best = self.cost(population[0])
