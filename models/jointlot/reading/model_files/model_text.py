"""What we take from the text of an LP or MPS file ourselves, because HiGHS's or SCIP's reader does not tell."""

import re
from pathlib import Path

from jointlot.reading.model_files.solution_file import NUMBER

NamedSet = tuple[int, list[str]]
"""An SOS: its type, 1 or 2, and the names of its columns in the order of their weights."""

_LP_SECTIONS = r"end|bounds?|bin(?:ary|aries)?|gen(?:erals?)?|integers?|semi(?:s|-continuous)?"


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _mps_section(title: str, text: str) -> re.Match[str] | None:
    """A section runs up to the next line that starts with a letter."""
    return re.search(rf"^{title}\b(.*?)(?=^[A-Za-z]|\Z)", text, re.MULTILINE | re.DOTALL)


def declares_maximum(path: Path) -> bool:
    """Whether the file at `path` is an MPS file with OBJSENSE MAX, on one line or on two."""
    return path.suffix == ".mps" and bool(re.search(r"^OBJSENSE\s+MAX", _text(path), re.MULTILINE | re.IGNORECASE))


def columns_with_upper_bound(path: Path) -> set[str]:
    """The columns to which the BOUNDS section of the MPS file at `path` gives an upper bound."""
    section = _mps_section("BOUNDS", _text(path))
    lines = [line.split() for line in section[1].splitlines()] if section else []
    # The name of the set of bounds may be left out, so the column is the second word or the third.
    return {word for words in lines if words and words[0] in ("UP", "UI", "BV", "FX", "SC") for word in words[1:3]}


def split_off_sets(path: Path) -> tuple[str, list[NamedSet]]:
    """The text of the file at `path` without its SOS section, and the sets in that section."""
    text = _text(path)
    if path.suffix == ".mps":
        section = _mps_section("SOS", text)
        comment = r"^\*.*"
        head = r"^\s+S([12])\b.*"
        member = rf"([^\s:]+)[ \t:]+({NUMBER})[ \t]*$"
    else:
        section = re.search(rf"(?ims)^\s*sos\s*$(.*?)(?=^\s*(?:{_LP_SECTIONS})\s*$|\Z)", text)
        comment = r"\\.*"
        head = r"(?:[^\s:]+\s*:\s*)?[Ss]([12])\s*::"
        member = rf"([^\s:]+)\s*:\s*({NUMBER})"
    if section is None:
        return text, []

    body = re.sub(comment, "", section[1], flags=re.MULTILINE)
    # After the split, each set's type is followed by the text of its members.
    pieces = re.split(head, body, flags=re.MULTILINE)[1:]
    sets = []
    for kind, members in zip(pieces[::2], pieces[1::2], strict=True):
        weighted = sorted(re.findall(member, members, re.MULTILINE), key=lambda pair: float(pair[1]))
        sets.append((int(kind), [name for name, _ in weighted]))
    return text[: section.start()] + text[section.end() :], sets
