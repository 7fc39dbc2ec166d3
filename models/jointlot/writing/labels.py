"""Row and column names that every reader of model files takes, whatever the buyers are called."""

import re
import unicodedata
from typing import Any

LONGEST_PART = 20
"""Keeps a row with three buyers in it under the 100 characters that CBC reads."""


class Labeler:
    """Gives names such as assign(Des_Moines,2,1). A name always starts with ours, so it is never a keyword."""

    def __init__(self) -> None:
        self.words: dict[str, str] = {}
        self.taken: set[str] = set()

    def _word(self, index: Any) -> str:
        if not isinstance(index, str):
            return str(index)
        if index not in self.words:
            plain = unicodedata.normalize("NFKD", index).encode("ascii", "ignore").decode()
            word = stem = re.sub(r"[^A-Za-z0-9]+", "_", plain)[:LONGEST_PART].strip("_") or "x"
            number = len(self.words)
            while word.lower() in self.taken:
                word, number = f"{stem}_{number}", number + 1
            self.words[index] = word
            self.taken.add(word.lower())
        return self.words[index]

    def __call__(self, component: Any) -> str:
        name, index = component.parent_component().local_name, component.index()
        if index is not None:
            name += f"({','.join(map(self._word, index if isinstance(index, tuple) else (index,)))})"
        block = component.parent_block()
        return name if block is None or block.parent_block() is None else f"{self(block)}.{name}"
