"""The data of a delivery schedule."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from pydantic import Field

from jointlot.core import schema
from jointlot.core.geography import Freight, Located
from jointlot.core.schema import (
    MOST_BUYERS,
    Amount,
    Count,
    Demand,
    Duration,
    Holding,
    Name,
    Period,
    Problem,
    Section,
    Valued,
    endless,
)
from jointlot.core.table import at_least, percent
from jointlot.core.units import far_from_best, on_step, span

LONGEST_HORIZON = 2_520
LARGEST_MODEL = 10_000_000


class Vendor(Located, schema.Vendor):
    """The vendor. In the thesis the setup cost is A_vs and the holding cost is H_v."""

    setup_time: Duration = 0.0
    """Time units lost in each period with production (S)."""


class Buyer(Located, Valued):
    name: Name
    """The buyer's name, different for each."""
    demand: Demand
    """Units sold per time unit (D)."""
    order_cost: Amount
    """Money per delivery for placing the order (A^bp); the vendor pays."""
    capital_cost: Holding
    """Money per unit held per time unit, for the capital in it (H^bo); the vendor pays."""
    receiving_cost: Amount = 0.0
    """Money per delivery for receiving it (A^br); the buyer pays."""
    storage_cost: Holding = 0.0
    """Money per unit held per time unit, for storing it (H^bs); the buyer pays."""
    release_cost: Amount = 0.0
    """Money per delivery for releasing it (A^vr); the vendor pays."""


class Options(Section):
    scenario: Literal["centralized", "vmi"] = "centralized"
    """Whose cost to minimise: everyone's (centralized) or the vendor's (vmi)."""
    policy: Literal["power-of-two", "general-integer", "equal-shipments"] = "power-of-two"
    """Deliver every 1, 2, 4, ... periods (power-of-two), every 1, 2, 3, ... (general-integer), or to all alike
    (equal-shipments)."""
    max_multiplier: Count | None = None
    """The most periods between two deliveries; 8 if left out, or 6 under general-integer."""
    basic_period: Period | None = None
    """The length of a period in time units (b); the best one is found if left out."""
    time_step: Period | None = None
    """The period is a whole multiple of this, such as "1 day" or "1 week"."""


class Instance(schema.Instance):
    vendor: Vendor
    buyers: tuple[Buyer, ...] = Field(min_length=1, max_length=MOST_BUYERS)
    options: Options = Options()
    freight: Freight | None = None

    @property
    def equal_shipments(self) -> bool:
        return self.options.policy == "equal-shipments"

    @property
    def max_multiplier(self) -> int:
        return self.options.max_multiplier or (6 if self.options.policy == "general-integer" else 8)

    @property
    def multipliers(self) -> list[int]:
        if self.options.policy == "general-integer":
            return list(range(1, self.max_multiplier + 1))
        return [2**power for power in range(self.max_multiplier.bit_length())]

    @property
    def load(self) -> float:
        """The share of time spent producing, ΣD/P."""
        return self.vendor.load(buyer.demand for buyer in self.buyers)

    @property
    def model_size(self) -> int:
        """Buyers times multipliers times periods of the horizon."""
        return len(self.buyers) * len(self.multipliers) * math.lcm(*self.multipliers)

    def problems(self) -> Iterator[Problem]:
        if not self.equal_shipments:
            yield from self._size_problems()
        if (period := self.options.basic_period) and not on_step(period, self.time_step):
            fault = f"{span(period, self.time_unit)} is no multiple of options.time_step; make it one, or drop either"
            yield ("options", "basic_period"), fault
        if not self.infeasibility():
            yield from self._endless()

    def doubts(self) -> Iterator[Problem]:
        key = "basic_period" if self.options.basic_period else "time_step"
        if (given := getattr(self.options, key)) and (best := self._economic_period()):
            yield from far_from_best(key, given, best, self.time_unit)

    def _economic_period(self) -> float | None:
        """About the best period: as if lots never clashed, and with the most frequent buyer in every period."""
        ordering = np.array([per_delivery(self, buyer) for buyer in self.buyers])
        stocking = np.array([per_unit_held(self, buyer) * buyer.demand / 2 for buyer in self.buyers])
        making = np.array(
            [self.vendor.holding_cost * b.demand**2 / (2 * self.vendor.production_rate) for b in self.buyers]
        )
        holding, setup = stocking + making, self.vendor.setup_cost
        if not (holding.sum() and setup + ordering.sum() and self.load < 1):
            return None
        period = math.sqrt((setup + ordering.sum()) / holding.sum())
        if self.equal_shipments:
            period = max(period, math.sqrt(setup / (stocking.sum() * (1 - self.load) or math.inf)))
        else:
            periods, multipliers = period / np.geomspace(1, self.multipliers[-1], 30), np.array(self.multipliers)

            def cost(b: float) -> float:
                costs = np.outer(ordering, 1 / (multipliers * b)) + np.outer(holding, multipliers * b)
                return float(setup / b + (least := costs.min(axis=1)).sum() + (costs[:, 0] - least).min())

            period = min(periods, key=cost)
        return max(period, self.vendor.setup_time / (1 - self.load))

    def _size_problems(self) -> Iterator[Problem]:
        place = ("options", "max_multiplier")
        if self.max_multiplier > LONGEST_HORIZON or math.lcm(*self.multipliers) > LONGEST_HORIZON:
            most = 10 if self.options.policy == "general-integer" else 2048
            yield place, f"makes the horizon pass the limit of {LONGEST_HORIZON} periods; use {most} or less"
        elif self.model_size > LARGEST_MODEL:
            yield (
                place,
                f"buyers x multipliers x periods of the horizon is past the limit of {LARGEST_MODEL:,}; lower it",
            )

    def _endless(self) -> Iterator[Problem]:
        """Data for which some cycle or count always pays to push further."""
        vendor, shared = self.vendor, self.options.scenario == "centralized"
        ordering = any(b.order_cost or b.release_cost or (shared and b.receiving_cost) for b in self.buyers)
        stocking = any(b.capital_cost or (shared and b.storage_cost) for b in self.buyers)
        holding = stocking or vendor.holding_cost * self.load > 0
        free_period = self.options.basic_period is None
        if free_period and not holding:
            reason = "stock costs nothing, so no period is too long; give a capital_cost or fix options.basic_period"
            yield ("buyers",), endless(reason, certain=bool(ordering or vendor.setup_cost))
        elif free_period and not (ordering or vendor.setup_cost or vendor.setup_time):
            reason = "deliveries cost nothing, so a shorter period always pays; give an order_cost or a setup_cost"
            yield ("buyers",), endless(reason, certain=not self.time_step)
        elif self.equal_shipments and holding and self.load > 0:
            if not ordering:
                yield ("buyers",), endless("shipments cost nothing, so more of them always pay; give an order_cost")
            elif free_period and vendor.setup_cost and (self.load >= 1 or not stocking):
                reason = (
                    "a longer cycle with more shipments always pays; "
                    "give a capital_cost and a production_rate above demand, or use power-of-two"
                )
                yield ("options", "policy"), endless(reason)

    def infeasibility(self) -> str | None:
        """Serving everyone in every period gives the lowest peak load, so that plan decides."""
        load, setup, period = self.load, self.vendor.setup_time, self.options.basic_period
        if load > 1:
            rate = self.vendor.production_rate
            return f"the buyers need {percent(load)} of the production rate of {rate:.12g}; raise it"
        if load == 1 and setup:
            return f"100% load leaves no time for a setup of {setup:g}; raise the production rate"
        if period and setup + load * period > period * (1 + 1e-12):
            return (
                f"a period of {period:.12g} cannot hold a setup of {setup:g} and {percent(load)} load; "
                f"it must be at least {at_least(setup / (1 - load + 1e-15))}"
            )
        return None


def per_delivery(instance: Instance, buyer: Buyer) -> float:
    """A^vr + A^bp, and the buyer's own A^br if that counts."""
    return buyer.release_cost + buyer.order_cost + (instance.options.scenario == "centralized") * buyer.receiving_cost


def per_unit_held(instance: Instance, buyer: Buyer) -> float:
    """H^bo, and the buyer's own H^bs if that counts."""
    return buyer.capital_cost + (instance.options.scenario == "centralized") * buyer.storage_cost
