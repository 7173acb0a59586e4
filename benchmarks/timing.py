"""What all parts of the benchmark share: the timing of whole processes, the books and the bases."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
VALUATE = str(Path(sys.executable).with_name("valuate"))
DEMO = ["--basis", str(HERE.parent / "configs" / "demo.yaml")]
YEAR_END = ["--date", "2025-12-31"]
MIXED_BASIS = {
    "mortality": {"male": "british-offices-om", "female": "norway-1918-female"},
    "dividend": {"epsilon1": "10%", "epsilon2": "2%", "waiting_years": 2},
    "expenses": {"alpha": "4%", "beta": "2%", "gamma": "0.2%"},
    "tariffs": {f"T{n}": {"interest": f"{0.5 + n * 0.15:.2f}%"} for n in range(20)},
}
PROJECTION = {
    "lapse": {"rates": ["10%", "8%", "6%", "4%", "2%"]},
    "expenses": {"per_policy": 60, "inflation": "1%", "commission": ["40%", "2%"]},
}
Command = list[str]


class Raced(NamedTuple):
    seconds: float  # the median
    out: str


def measure(command: Command) -> tuple[float, float, str]:
    """Seconds, peak megabytes and standard output of one process."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        errors.seek(0)
        if process.returncode not in (0, 4):
            sys.exit(f"{' '.join(command)} failed:\n{errors.read()}")
        unit = 1 if sys.platform == "darwin" else 1024
        return seconds, usage.ru_maxrss * unit / 1e6, out.read()


def race(
    title: str, commands: dict[str, Command], repeats: int, against: dict[str, str] | None = None
) -> dict[str, Raced]:
    """Prints each median as a ratio to that of the first command, or of the one that `against`
    names for it. Turns alternate, so drift hits all alike."""
    runs: dict[str, list[tuple[float, float, str]]] = {name: [] for name in commands}
    for turn in range(repeats):
        for name, command in commands.items():
            if turn == 0 or runs[name][0][0] < 25:  # once is enough for the slow
                runs[name].append(measure(command))
    medians = {name: statistics.median(run[0] for run in own) for name, own in runs.items()}
    print(f"\n| {title} | seconds | ratio | to | MB |\n| --- | ---: | ---: | --- | ---: |")
    for name, seconds in medians.items():
        other = (against or {}).get(name, next(iter(commands)))
        ratio, peak = seconds / medians[other], max(run[1] for run in runs[name])
        print(f"| {name} | {seconds:.2f} | {ratio:.2f} | {other} | {peak:.0f} |", flush=True)
    return {name: Raced(medians[name], own[0][2]) for name, own in runs.items()}


def book(folder: Path, kind: str, rows: int) -> str:
    path = folder / f"{kind}-{rows}.csv"
    if not path.exists():
        subprocess.run([sys.executable, HERE / "books.py", kind, str(rows), path], check=True)
    return str(path)
