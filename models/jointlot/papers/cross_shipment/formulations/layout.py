"""The names that index a network's MILPs, and the unit of their flows."""

from collections.abc import Iterable

from jointlot.papers.cross_shipment.formulations.coefficients import Network

Lane = tuple[str, str]


class Layout:
    """The network's numbered data under the names that index the model."""

    def __init__(self, network: Network, lean_arcs: Iterable[int] | None = None) -> None:
        """A `lean` model has only some arcs, and no variable for a count that can only be 0 or 1."""
        self.network = network
        self.lean = lean_arcs is not None
        self.unit = sum(network.demand) / len(network.names)
        """The flow that 1 stands for."""
        self.buyer = {name: i for i, name in enumerate(network.names)}
        arcs = range(len(network.arcs)) if lean_arcs is None else lean_arcs
        self.lane = {a: (network.names[network.arcs[a].tail], network.names[network.arcs[a].head]) for a in arcs}
        self.arc = {lane: a for a, lane in self.lane.items()}
        self.demand = {name: network.demand[i] / self.unit for name, i in self.buyer.items()}
        self.into: dict[str, list[Lane]] = {name: [] for name in network.names}
        self.out_of: dict[str, list[Lane]] = {name: [] for name in network.names}
        for sender, receiver in self.arc:
            self.out_of[sender].append((sender, receiver))
            self.into[receiver].append((sender, receiver))
