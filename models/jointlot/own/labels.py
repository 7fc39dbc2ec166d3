"""The user's names as names in a model file, which every reader must take for what they are."""

import re
import unicodedata
from collections.abc import Iterable

from pyomo.core.base.component import ComponentData
from pyomo.environ import Constraint, Objective

LONGEST_NAME = 80
"""With a number and a row's prefix, it stays under the 100 characters that CBC reads."""
KEYWORDS = frozenset(
    {
        *("min", "minimize", "minimise", "minimum", "max", "maximize", "maximise", "maximum"),
        *("subject", "such", "st", "s.t.", "st.", "bound", "bounds", "free", "end", "sos", "sos1", "sos2", "s1", "s2"),
        *("bin", "binary", "binaries", "gen", "general", "generals", "int", "integer", "integers", "semi", "semis"),
        *("name", "rows", "columns", "rhs", "ranges", "endata", "marker", "objsense", "sets", "indicators"),
        "one_var_constant",
    }
)
"""Of the LP and MPS formats, in any case. The last is Pyomo's name for the objective's constant."""
LIKE_A_NUMBER = re.compile(r"[\d.]|e\d|ee|e$|inf|nan", re.IGNORECASE)
"""Some readers of LP take a name that starts so for a number, or for the exponent of the number before it."""


class OwnLabeler:
    """Gives `w[Ames,2]` the name `w(Ames,2)`. The user's variables come first, so their names depend on no others."""

    def __init__(self, variables: Iterable[str], objective: str) -> None:
        self.objective = objective
        self.labels: dict[str, str] = {}
        self.taken: set[str] = set()
        self.variables = {self._label(name): name for name in variables}
        """The Pyomo name that each of their labels stands for."""

    def __call__(self, component: ComponentData) -> str:
        if component.parent_block() is None:  # Pyomo's own column for the objective's constant.
            return component.name
        if component.ctype is Objective:
            return self._label(self.objective)
        if component.ctype is Constraint and isinstance(component.index(), str):  # The index is the user's name for it.
            return self._label(component.index())
        return self._label(component.name)

    def _label(self, name: str) -> str:
        if name not in self.labels:
            label = stem = _plain(name)
            number = len(self.labels)
            while label in self.taken:
                label = f"{stem}_{number}"
                number += 1
            self.labels[name] = label
            self.taken.add(label)
        return self.labels[name]


def _plain(name: str) -> str:
    letters = "".join(map(_in_ascii, unicodedata.normalize("NFKD", name.replace("'", ""))))
    word = re.sub(r"[^A-Za-z0-9_.,()]+", "_", letters.replace("[", "(").replace("]", ")"))[:LONGEST_NAME] or "x"
    is_misread = word.lower() in KEYWORDS or LIKE_A_NUMBER.match(word) or word[0] in ",()"
    return f"_{word}" if is_misread else word


def _in_ascii(letter: str) -> str:
    """A Greek letter is spelt out, and any other that ASCII lacks is dropped."""
    if letter.isascii():
        return letter
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not greek:
        return ""
    word = greek[2].replace("LAMDA", "LAMBDA")  # Unicode's own spelling lacks the b.
    return word.lower() if greek[1] == "SMALL" else word.title()
