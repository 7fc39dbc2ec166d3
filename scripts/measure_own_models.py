"""Times the examples that are models of your own, one run at a time. It prints a Markdown table."""

import runpy
import tempfile
import time
from pathlib import Path
from typing import Any

import highspy

import jointlot

EXAMPLES = Path(__file__).parents[1] / "examples"
TOLERANCE = 1e-3


def proof(model: Any, **settings: Any) -> str:
    result = jointlot.solve(model, **settings)
    if result.status == "optimal":
        return f"{result.seconds:.1f} s"
    return "no bound" if result.gap is None else f"gap {result.gap:.2%}"


def exported(model: Any, path: Path) -> str:
    """The time to write the MILP, and the time that HiGHS alone takes for it."""
    began = time.perf_counter()
    try:
        jointlot.export(model, path, tolerance=TOLERANCE)
    except jointlot.InputError:
        return "refused | "
    written = time.perf_counter()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return f"{written - began:.1f} s | {time.perf_counter() - written:.2f} s"


if __name__ == "__main__":
    print("| Example | Default | HiGHS alone | Export at 0.1% | HiGHS on that file |")
    print("| --- | --: | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as folder:
        for script in sorted(EXAMPLES.glob("*.py")):
            if make := runpy.run_path(str(script)).get("model"):
                cells = proof(make()), proof(make(), solver="highs"), exported(make(), Path(folder) / "model.mps")
                print(f"| {script.stem} | {' | '.join(cells)} |", flush=True)
