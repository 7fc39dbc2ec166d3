"""The two kinds of warning. A plain `str` may change a decision, and a `Remark` does not."""

from collections.abc import Iterable


class Remark(str):
    """A warning that only tells what was done, such as that an unused column was skipped. A page puts it last.

    It travels in the same lists as other warnings. Text that is built from it is a plain `str` again, which is the safe
    kind: a page puts that first.
    """


def remarks_in(warnings: Iterable[str]) -> frozenset[str]:
    return frozenset(str(warning) for warning in warnings if isinstance(warning, Remark))


def as_text(warnings: Iterable[str]) -> list[str]:
    """As users get them. Some libraries, such as PyYAML, refuse a subclass of `str`."""
    return [str(warning) for warning in warnings]
