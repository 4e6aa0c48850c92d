"""Writes a synthetic maintenance programme for three aircraft. Usage: generate.py FOLDER"""

import csv
import random
import sys
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from pathlib import Path

TODAY = date(2026, 1, 5)
# Registration, hours, cycles, hours a day, cycles a day.
TAILS = [
    ("SYN-A", 41200, 27400, 8.0, 5.2),
    ("SYN-B", 38650, 30100, 7.1, 5.6),
    ("SYN-C", 52980, 33050, 6.4, 4.0),
]
HOURS = [600, 750, 1000, 1200, 1500, 2000, 3000, 4000, 6000, 7500, 12000]
CYCLES = [400, 500, 800, 1200, 2000, 3000, 4500, 8000]
MONTHS = [3, 4, 6, 8, 12, 18, 24, 36, 48, 72]


def write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def main(folder: Path) -> None:
    rng = random.Random(1)
    zones = [(f"Zone {100 * zone}", rng.randint(3, 12), "") for zone in range(1, 7)]
    panels = [
        (f"Panel {zone[5]}{n}0", rng.randint(1, 6), zone) for zone, _, _ in zones for n in (1, 2, 3)
    ]
    tasks, done = [], []
    for number in range(1, 201):
        limits = [rng.choice(HOURS), rng.choice(CYCLES), rng.choice(MONTHS)]
        applies = rng.sample(range(3), rng.choice([1, 1, 2]))
        hours, cycles, months = (
            limit if clock in applies else None for clock, limit in enumerate(limits)
        )
        setup = rng.choice([("",), *zones, *panels])[0]
        tasks.append((f"SYN-{number:03}", hours, cycles, months, rng.randint(1, 16) / 2, setup))
        for tail, flown, landed, daily_hours, daily_cycles in TAILS:
            rates = [(hours, daily_hours), (cycles, daily_cycles), (months, 1 / 28)]
            ago = int(rng.uniform(0, 0.9) * min(limit / rate for limit, rate in rates if limit))
            then = (
                TODAY - timedelta(ago),
                round(flown - ago * daily_hours),
                round(landed - ago * daily_cycles),
            )
            done.append((tail, tasks[-1][0], *then))
    write(folder / "tasks.csv", "task,limit_hours,limit_cycles,limit_months,cost,setup", tasks)
    write(folder / "setups.csv", "setup,cost,parent", zones + panels)
    counters = [(tail, TODAY, *rest) for tail, *rest in TAILS]
    write(folder / "tails.csv", "tail,date,hours,cycles,hours_per_day,cycles_per_day", counters)
    write(folder / "done.csv", "tail,task,date,hours,cycles", sorted(done))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
