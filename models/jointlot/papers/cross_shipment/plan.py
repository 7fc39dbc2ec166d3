"""A network plan as files hold it."""

from collections import Counter
from collections.abc import Iterator

from pydantic import Field

from jointlot.core import schema
from jointlot.core.schema import Count, Name, Period, Quantity, Section
from jointlot.errors import suggest
from jointlot.papers.cross_shipment.instance import MOST_BUYERS, MOST_LANES, Instance


class Direct(Section):
    buyer: Name
    count: Count
    """Loads per cycle (n_i)."""
    size: Quantity
    """Units per load (q_i)."""

    @property
    def units(self) -> float:
        return self.count * self.size


class Cross(Section):
    sender: Name = Field(alias="from")
    receiver: Name = Field(alias="to")
    count: Count
    """Loads per cycle (n_ij)."""
    size: Quantity
    """Units per load (q_ij)."""

    @property
    def units(self) -> float:
        return self.count * self.size


Loads = Direct | Cross


class Plan(schema.Plan):
    cycle_time: Period
    direct: tuple[Direct, ...] = Field(max_length=MOST_BUYERS)
    cross: tuple[Cross, ...] = Field((), max_length=2 * MOST_LANES)

    @property
    def parts(self) -> set[str]:
        return {link.buyer for link in self.direct} | {f"{link.sender}->{link.receiver}" for link in self.cross}

    @property
    def buyer_names(self) -> set[str]:
        return {link.buyer for link in self.direct} | {
            end for link in self.cross for end in (link.sender, link.receiver)
        }

    def within(self, instance: Instance) -> "Plan":
        buyers = set(instance.buyer_names)
        lanes = instance.directed_lanes()
        direct = tuple(link for link in self.direct if link.buyer in buyers)
        cross = tuple(link for link in self.cross if (link.sender, link.receiver) in lanes)
        return self.model_copy(update={"direct": direct, "cross": cross})

    def problems(self, instance: Instance) -> Iterator[str]:
        buyers, lanes = dict.fromkeys(buyer.name for buyer in instance.buyers), instance.directed_lanes()
        for name in [link.buyer for link in self.direct if link.buyer not in buyers][:20]:
            yield f"direct.{name}: not a buyer of the instance; {suggest(name, buyers)}"
        for link in self.cross:
            if (link.sender, link.receiver) not in lanes:
                yield (
                    f"cross.{link.sender}->{link.receiver}: the instance has no such lane; "
                    "add it there, or remove this row"
                )
        links = [*(f"direct.{k.buyer}" for k in self.direct), *(f"cross.{k.sender}->{k.receiver}" for k in self.cross)]
        yield from (f"{link}: stands {n} times; keep one row" for link, n in Counter(links).items() if n > 1)
