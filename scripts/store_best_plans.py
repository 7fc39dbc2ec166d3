"""Solves the large bundled instances, and stores each plan that beats the one in data/best."""

import json

import jointlot
from jointlot import bundled


def main() -> None:
    (bundled.DATA / "best").mkdir(exist_ok=True)
    for name, path in bundled.examples().items():
        if path.parent.name != "papers":
            stored = bundled.DATA / "best" / f"{name}.json"
            result = jointlot.solve(path, gap=1e-5, start=stored if stored.exists() else None)
            print(name, result.summary())
            if not stored.exists() or result.objective < jointlot.evaluate(path, stored).objective * (1 - 1e-9):
                stored.write_text(json.dumps(result.to_dict()) + "\n")


if __name__ == "__main__":
    main()
