"""How close model points come to their book, as `valuate project` finds from the written files."""

import json
import sys
from pathlib import Path
from typing import Any

from timing import DEMO, HERE, MIXED_BASIS, PROJECTION, VALUATE, YEAR_END, book, measure, race

POINTS = 250
STRESSES = ["--shock=mortality:+15%", "--shock=lapse:+50%"]
LIMITS = {
    "today's reserves": 1e-4,
    "present values": 1e-4,
    "yearly flows, of their peak": 2e-3,
    "mortality +15 %": 5e-4,
    "lapses +50 %": 5e-4,
}


def projected(path: Path | str, *options: str) -> Any:
    command = [VALUATE, "project", str(path), *options, *STRESSES, "--format=json"]
    return json.loads(measure(command)[2])


def largest_error(exact: dict[str, float], found: dict[str, float]) -> float:
    return max(abs(found[name] / amount - 1) for name, amount in exact.items() if amount)


def flow_error(exact: Any, found: Any) -> float:
    errors = []
    for flow in exact["present_values"].keys() - {"best_estimate"}:
        old, new = ([year[flow] for year in each["years"]] for each in (exact, found))
        new += [0] * (len(old) - len(new))
        if peak := max(old):
            errors += [abs(a - b) / peak for a, b in zip(old, new, strict=True)]
    return max(errors)


def scenarios(report: Any) -> list[dict[str, float]]:
    return [each["present_values"] for each in (report, *report["scenarios"])]


def errors(exact: Any, found: Any) -> list[float]:
    """In the order of LIMITS."""
    base, *stressed = map(largest_error, scenarios(exact), scenarios(found))
    today = largest_error(exact["individual"], found["individual"])
    return [today, base, flow_error(exact, found), *stressed]


def on_mixed_book(folder: Path, rows: int, repeats: int) -> None:
    """The aim is at most 30 times the plain run's time, and 1 GB."""
    basis, mixed = folder / "compress.yaml", book(folder, "mixed", rows)
    basis.write_text(json.dumps(MIXED_BASIS | {"projection": PROJECTION | {"interest": "2.5%"}}))
    job = ["--basis", str(basis), *YEAR_END]
    ours, theirs, values = (
        str(folder / n) for n in ("points.csv", "k-means.csv", "values.parquet")
    )
    exact = projected(mixed, *job, "--policies", values)
    commands = {
        "run, plain book": [VALUATE, "run", book(folder, "clean", rows), *DEMO],
        "compress": [
            VALUATE,
            "compress",
            mixed,
            *job,
            f"--points={POINTS}",
            "--model-points",
            ours,
        ],
        "k-means, given the present values": [
            sys.executable,
            str(HERE / "k_means.py"),
            mixed,
            values,
            str(POINTS),
            theirs,
        ],
    }
    race(f"{POINTS} points for {rows:,} mixed policies", commands, repeats)
    found = [errors(exact, projected(points, *job)) for points in (ours, theirs)]
    print("\n| largest error | compress | k-means |\n| --- | ---: | ---: |")
    for name, own, rival in zip(LIMITS, *found, strict=True):
        print(f"| {name} | {own:.1e} | {rival:.1e} |")
    if any(own > limit for own, limit in zip(found[0], LIMITS.values(), strict=True)):
        sys.exit(f"The model points miss the limits {LIMITS}")


def on_lifelibs_example(folder: Path) -> None:
    """Against the present values that lifelib ships for its 10,000 policies."""
    inputs = folder / "lifelib-cluster"
    if not (inputs / "expected.json").exists():
        measure([sys.executable, str(HERE / "lifelib_cluster.py"), str(inputs)])
    job, points = ["--basis", str(inputs / "basis.yaml")], str(inputs / "points.csv")
    whole = str(inputs / "book.csv")
    measure([VALUATE, "compress", whole, *job, "--points=50", "--model-points", points])
    expected = json.loads((inputs / "expected.json").read_text())
    print("\n| lifelib's cluster example | all policies | 50 points |\n| --- | ---: | ---: |")
    found = [scenarios(projected(each, *job)) for each in (whole, points)]
    for (name, exact), of_all, of_few in zip(expected.items(), *found, strict=True):
        error = largest_error(exact, of_few)
        print(f"| {name} | {largest_error(exact, of_all):.1e} | {error:.1e} |")
        if error > 5e-4:
            sys.exit("The model points miss the limit of 5e-4")
