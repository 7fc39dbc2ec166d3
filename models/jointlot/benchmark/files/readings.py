"""Which problem a model file holds, judged from what our two readers make of it."""

from functools import cached_property
from pathlib import Path

from jointlot.benchmark.files.scip_reader import scip_reading
from jointlot.reading.model_files.linear_model import LinearModel
from jointlot.reading.model_files.model_file import NotLinear, Reading, Unreadable, highs_reading
from jointlot.reading.model_files.model_text import declares_maximum

READERS = {"highs": highs_reading, "scip": scip_reading}
TITLES = {"highs": "HiGHS", "scip": "SCIP"}


class Readings:
    """The file at `path` as each reader sees it. A reader goes by the make of its solver."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def all(self) -> dict[str, Reading | Unreadable]:
        found: dict[str, Reading | Unreadable] = {}
        for make, read in READERS.items():
            try:
                found[make] = read(self.path)
            except Unreadable as reason:
                found[make] = reason
        return found

    @cached_property
    def _models(self) -> dict[str, LinearModel]:
        return {make: found.model for make, found in self.all.items() if isinstance(found, Reading)}

    @cached_property
    def _difference(self) -> str | None:
        return self._models["highs"].difference(self._models["scip"]) if len(self._models) > 1 else None

    @cached_property
    def mistakes(self) -> dict[str, str]:
        """Why a reader is known to have read another problem, by make. Two readers that agree bear each other out."""
        if len(self._models) > 1 and not self._difference:
            return {}
        mistakes = {}
        for make, found in self.all.items():
            if isinstance(found, Unreadable):
                continue
            if found.ignored:
                mistakes[make] = f"{TITLES[make]} warns: {found.ignored}"
            elif not found.model.maximise and declares_maximum(self.path):
                mistakes[make] = f"{TITLES[make]} takes its sense for min, and the file says OBJSENSE MAX"
        return mistakes

    @property
    def is_broken(self) -> bool:
        """Whether neither reader takes the file at all."""
        return not any(isinstance(found, Reading | NotLinear) for found in self.all.values())

    def agreed(self, apart_from: str | None = None) -> LinearModel:
        """The problem in the file, from a reader other than that of the make `apart_from`.

        Raises Unreadable, with the reason, if there is no such reader that can be believed.
        """
        for found in self.all.values():
            if isinstance(found, NotLinear):  # Whatever the other reader holds lacks that part.
                raise found
        if self._difference and not self.mistakes:
            raise Unreadable(f"HiGHS and SCIP disagree about its {self._difference}")
        others = [make for make in READERS if make != apart_from]
        if believed := [make for make in others if make in self._models and make not in self.mistakes]:
            return self._models[believed[-1]]
        raise Unreadable(" and ".join(self.mistakes.get(make) or str(self.all[make]) for make in others))
