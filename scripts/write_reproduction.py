"""Writes docs/reproduction.md. Run it with the project's Python; it takes about two minutes."""

import json
import subprocess
import sys
from collections import Counter
from itertools import groupby
from pathlib import Path

HEAD = """# The papers' tables

`jointlot reproduce` solves every table of costs in the four papers, and `jointlot reproduce karam` those of one.
It exits with 1 if any difference is not explained. `scripts/write_reproduction.py` writes this page from it.

| Verdict | Rows | Meaning |
|---|---|---|
| matches | {matches} | The exact optimum is the printed value, to one unit of its last digit. |
| improved | {improved} | The paper's own procedure gives the printed value, and the exact optimum is lower. |
| known error | {errors} | The printed value is wrong for the reason given, and we get the corrected one. |

The printed values are in `data/papers/printed`. Wulandari's rows compare the minimised cost: the thesis's splits
between vendor and buyers, and so its Table IV-5, do not follow one rule. Karam's rows use the published costing, and
its Figure 5 prints only its two ends. The independent scenarios of Ben-Daya and Hariga are baselines and not optima,
so they are judged by the paper's method alone.
"""


def main() -> None:
    rows = json.loads(subprocess.check_output([sys.executable, "-m", "jointlot", "reproduce", "--json"]))
    counts = Counter(row["verdict"] for row in rows)
    lines = [HEAD.format(matches=counts["matches"], improved=counts["improved"], errors=counts["known error"])]
    for paper, group in groupby(rows, key=lambda row: row["paper"]):
        lines += [
            f"## {paper}\n",
            "| Table | Case | Printed | Paper's method | Exact | Verdict |",
            "|---|---|--:|--:|--:|---|",
        ]
        for row in group:
            costs = f"{row['printed']} | {row['paper_method']:.2f} | {row['exact']:.3f}"
            verdict = row["verdict"] + (f". {row['reason']}" if row["reason"] else "")
            lines.append(f"| {row['table']} | {row['case']} | {costs} | {verdict} |")
        lines.append("")
    (Path(__file__).parents[1] / "docs" / "reproduction.md").write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
