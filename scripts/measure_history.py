"""Times the reading of long histories in CSV, each in a process of its own. It runs on Linux."""

import random
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import jointlot


def write(path: Path, lines: int) -> None:
    """For 2,000 buyers and 500 products. Nearly every line has a time and a worth of its own."""
    rng = random.Random(0)
    with path.open("w") as stream:
        stream.write("Order,Date,Buyer,Product,Units,Worth\n")
        for number in range(lines):
            day = date(2025, 1, 1) + timedelta(rng.randrange(730))
            clock = f"{rng.randrange(24):02}:{rng.randrange(60):02}:{rng.randrange(60):02}"
            sale = f"Shop {rng.randrange(2000)},Item {rng.randrange(500)},{rng.randint(-2, 60)}"
            stream.write(f"{number},{day} {clock},{sale},{rng.uniform(1, 9000):.2f}\n")


def read(path: Path) -> str:
    headings = {"buyer": "Buyer", "date": "Date", "product": "Product", "quantity": "Units", "value": "Worth"}
    costs = {"buyers.*.order_cost": 50, "buyers.*.capital_cost": "20%"}
    vendor = {"production_rate": "inf", "setup_cost": 100, "holding_cost": 1}
    began = time.perf_counter()
    jointlot.load({"model": "schedule", "history": {"file": str(path), **headings}, "vendor": vendor, **costs})
    seconds = time.perf_counter() - began
    return f"{seconds:.1f} s, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for lines in 500_000, 1_000_000, 2_000_000:
            write(path := Path(folder) / "sales.csv", lines)
            with ProcessPoolExecutor(1) as process:
                print(f"{lines:,} lines: {process.submit(read, path).result()}", flush=True)
