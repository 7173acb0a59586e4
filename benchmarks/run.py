"""Times valuate beside its rivals, as whole processes in one run, and checks that totals agree.

Usage: python benchmarks/run.py [--rows 100000 1000000 10000000] [--repeats 5] [--folder DIR]
           [--only PART]

The varied book has a million and ten million policies, or those of --rows with --only varied.
The part solvency takes the million, or likewise those of --rows with --only solvency.
The part experience installs actxps, which needs an old polars, in an environment in the folder.
Needs Linux or macOS. This process imports nothing heavy, as a child's peak memory starts from it.
"""

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path

from model_points import on_lifelibs_example, on_mixed_book
from timing import (
    DEMO,
    HERE,
    MIXED_BASIS,
    PROJECTION,
    VALUATE,
    YEAR_END,
    Command,
    book,
    measure,
    race,
)

SOURCES = ("cli", "valuation")
SHOCKS = [
    *("add:0.001", "add:-0.0001", "scale:1.15", "scale:0.8", "survival:0.0001", "power:0.8"),
    *("power:1.2", "interest:-0.005", "interest:0.005", "interest:-0.01"),
]
READ_CSV = "import sys, pandas; pandas.read_csv(sys.argv[1])"
ACTXPS = ("actxps==1.1.0", "polars==0.20.31")
VARIED_ROWS = (10**6, 10**7)
PARTS = (
    "varied",
    "movement",
    "experience",
    "solvency",
    "rivals",
    "harder",
    "generations",
    "lifelib",
    "projection",
    "compress",
)


def rival(name: str, path: str) -> Command:
    return [sys.executable, str(HERE / "rivals.py"), name, path]


def varied_job(folder: Path, rows: int, tariffs: int = 50) -> list[str]:
    path = folder / f"varied-{rows}-{tariffs}.csv"
    if not path.exists():
        measure([sys.executable, str(HERE / "varied_book.py"), str(rows), str(tariffs), str(path)])
    return [str(path), "--basis", str(path.with_suffix(".yaml")), *YEAR_END]


def varied_book(folder: Path, rows: int, repeats: int) -> None:
    """The limits at a million policies, as a ratio and in MB: run 6 and 800, project 20 and 1,000,
    sensitivity 3 and 1,200, compress 3 and 1,500, and 500 tariffs 3 and 800. A strengthening
    may double the time of run."""
    job, tenth = varied_job(folder, rows), rows // 10
    few, many = (f"run, {tenth:,} policies in {tariffs} tariffs" for tariffs in (50, 500))
    stricter = job[2].replace(".yaml", ".strengthened.yaml")
    points = ["--points=250", "--model-points", str(folder / "points.csv")]
    commands = {
        "pandas.read_csv": [sys.executable, "-c", READ_CSV, job[0]],
        "run": [VALUATE, "run", *job],
        "run, strengthened": [VALUATE, "run", *job[:2], stricter, *YEAR_END],
        "project": [VALUATE, "project", *job],
        "sensitivity": [VALUATE, "sensitivity", *job],
        "compress": [VALUATE, "compress", *job, *points],
        few: [VALUATE, "run", *varied_job(folder, tenth)],
        many: [VALUATE, "run", *varied_job(folder, tenth, 500)],
    }
    against = {"sensitivity": "run", "compress": "project", few: few, many: few}
    against["run, strengthened"] = "run"
    race(f"{rows:,} varied policies", commands, repeats, against)


def movement(folder: Path, title: str, job: list[str], repeats: int) -> None:
    """The limit is four times run on one file, and the aim 2.5. Ten million fit in 2,500 MB."""
    path, *options = job
    opening, closing = (str(folder / f"{year}-{Path(path).name}") for year in (2024, 2025))
    if not Path(closing).exists():
        measure([sys.executable, str(HERE / "two_years.py"), path, opening, closing])
    commands = {
        "run --method none": [VALUATE, "run", closing, *options, "--method", "none"],
        "movement": [VALUATE, "movement", opening, closing, *options],
    }
    race(title, commands, repeats)


def lapse_study(folder: Path, rows: int) -> Command:
    path, basis = folder / f"history-{rows}.csv", folder / "history.yaml"
    if not path.exists():
        measure([sys.executable, str(HERE / "history.py"), str(rows), str(path)])
    keys = {"mortality": "standard-select", "interest": "2%", "projection": PROJECTION}
    basis.write_text(json.dumps(keys | {"portfolio": {"exit_date_is": "last_day"}}))
    options = ["--basis", str(basis), *YEAR_END, "--decrement=lapse", "--format=json"]
    return [VALUATE, "experience", str(path), *options]


def against_actxps(folder: Path, repeats: int) -> None:
    """The limits are a fifth of actxps's time and a quarter of its memory, and the aim a tenth."""
    python = folder / "actxps" / "bin" / "python"
    if not python.exists():
        measure([sys.executable, "-m", "venv", str(folder / "actxps")])
    measure([str(python), "-m", "pip", "install", *ACTXPS])
    study = lapse_study(folder, 10**6)
    commands = {
        "actxps": [str(python), str(HERE / "actxps_rival.py"), study[2]],
        "valuate experience": study,
        "valuate experience, ten million": lapse_study(folder, 10**7),
    }
    printed = race("Lapses of a million policies", commands, repeats)
    ours = json.loads(printed["valuate experience"].out)["total"]
    for name, theirs in json.loads(printed["actxps"].out).items():
        if not math.isclose(theirs, ours[name], rel_tol=1e-9):
            sys.exit(f"For {name} actxps gives {theirs}, but valuate {ours[name]}")
    print("\nExposure and lapses agree to 1e-9.")


def solvency(folder: Path, rows: int, repeats: int) -> None:
    """At a million policies the limit is eight times project and 1,500 MB, and the aim three times.

    lifelib values its own policies, in yearly steps, so only the times are compared."""
    job = varied_job(folder, rows)
    commands = {command: [VALUATE, command, *job] for command in ("project", "solvency")}
    seconds = race(f"{rows:,} varied policies", commands, repeats)["solvency"].seconds
    theirs = float(measure([sys.executable, str(HERE / "lifelib_solvency.py")])[2])
    print("\n| Charges and risk margin | milliseconds a policy |\n| --- | ---: |")
    print(f"| valuate solvency, with its start and reading | {1000 * seconds / rows:.3g} |")
    print(f"| lifelib's TradLife_A_EX1, once loaded | {1000 * theirs:,.0f} |")


def against_rivals(folder: Path, rows: int, repeats: int) -> None:
    path = book(folder, "clean", rows)
    valuers = ["script"]
    if rows <= 10**7:
        valuers += ["heavylight", "pyliferisk"]
    run = [VALUATE, "run", path, *DEMO]
    commands = {"script": rival("script", path), "valuate run": run, "parse": rival("parse", path)}
    commands |= {name: rival(name, path) for name in valuers}
    if rows <= 1000:
        commands["valuate --help"] = [VALUATE, "--help"]
    printed = race(f"{rows:,} policies", commands, repeats)
    ours = json.loads(measure([*run, "--format", "json"])[2])["individual"]["net"]
    for name in valuers:
        if not math.isclose(float(printed[name].out), ours, rel_tol=1e-9):
            sys.exit(f"{name} gives {printed[name].out.strip()}, but valuate {ours}")


def harder_jobs(folder: Path, rows: int, repeats: int) -> None:
    (folder / "mixed.yaml").write_text(json.dumps(MIXED_BASIS))
    clean, untidy, mixed = (book(folder, kind, rows) for kind in ("clean", "untidy", "mixed"))
    run, rejects = [VALUATE, "run"], ["--rejects", str(folder / "rejects.csv")]
    shocks = [f"--shock={shock}" for shock in SHOCKS]
    commands = {
        "run": [*run, clean, *DEMO],
        "compare, all methods": [VALUATE, "compare", clean, *DEMO],
        "sensitivity, ten shocks": [VALUATE, "sensitivity", clean, *DEMO, *shocks],
        "ids in no order": [*run, book(folder, "unsorted", rows), *DEMO],
        "untidy file": [*run, untidy, *DEMO, *YEAR_END, *rejects],
        "mixed book, 20 tariffs": [*run, mixed, "--basis", str(folder / "mixed.yaml"), *YEAR_END],
    }
    for suffix in ("parquet", "csv"):
        policies = ["--policies", str(folder / f"reserves.{suffix}")]
        commands[f"--policies as {suffix}"] = [*run, clean, *DEMO, *policies]
    race(f"valuate on {rows:,} policies", commands, repeats)


def awkward_rows(folder: Path, rows: int, repeats: int) -> None:
    """The aim is at most eight times the plain run's time for rejects, and four for line breaks."""
    run, rejects = [VALUATE, "run"], ["--rejects", str(folder / "rejects.csv")]
    commands = {
        "run": [*run, book(folder, "clean", rows), *DEMO],
        "half of the rows rejected": [*run, book(folder, "matured", rows), *DEMO, *rejects],
        "a quoted line break in each row": [*run, book(folder, "addresses", rows), *DEMO],
    }
    race(f"valuate on {rows:,} policies", commands, repeats)


def generation_tables(folder: Path, rows: int, repeats: int) -> None:
    """The aim is at most ten times the plain run's time, and 1 GB."""
    scale = {"table": str(HERE.parent / "configs" / "improvement.csv"), "base_year": 2010}
    basis = {
        "mortality": {
            sex: {"table": table, "improvement": scale | {"column": sex, "formula": "yearly"}}
            for sex, table in (("male", "standard-select"), ("female", "norway-1918-female"))
        },
        "interest": "4%",
        "dividend": {"epsilon1": "10%", "epsilon2": "2%", "waiting_years": 2},
        "products": {"joint": {"on_death": "100%", "at_maturity": "100%", "lives": "first_death"}},
    }
    path, run = folder / "generations.yaml", [VALUATE, "run"]
    path.write_text(json.dumps(basis))
    job = [book(folder, "generations", rows), "--basis", str(path), *YEAR_END]
    commands = {
        "run": [*run, book(folder, "clean", rows), *DEMO],
        "generation tables, a fifth on two lives": [*run, *job],
    }
    race(f"valuate on {rows:,} policies", commands, repeats)


def against_lifelib(folder: Path, rows: int, repeats: int) -> None:
    """The aim is at least ten times lifelib's speed, in a fifth of its memory."""
    inputs = folder / f"lifelib-{rows}"
    points, basis = str(inputs / "points.csv"), str(inputs / "basis.yaml")
    if not Path(basis).exists():
        script = [sys.executable, str(HERE / "lifelib_inputs.py")]
        measure([*script, str(inputs), "--model", "BasicTerm_ME", "--points", str(rows)])
    commands = {
        "valuate project": [VALUATE, "project", points, "--basis", basis, "--format", "json"],
        "BasicTerm_ME": [sys.executable, str(HERE / "lifelib_rival.py"), points],
    }
    printed = race(f"{rows:,} model points", commands, repeats)
    ours = json.loads(printed["valuate project"].out)["present_values"]
    for name, theirs in json.loads(printed["BasicTerm_ME"].out).items():
        if not math.isclose(theirs, ours[name], rel_tol=1e-9):
            sys.exit(f"For {name} lifelib gives {theirs}, but valuate {ours[name]}")
    print("\nThe present values agree to 1e-9.")


def projection(folder: Path, rows: int, repeats: int) -> None:
    """The aim is at most three times the plain run's time, and 1 GB."""
    path, clean = folder / "projection.yaml", book(folder, "clean", rows)
    basis = {
        "mortality": "norway-1918-female",
        "interest": "4%",
        "dividend": {"epsilon1": "10%", "epsilon2": "2%", "waiting_years": 2},
        "projection": PROJECTION,
    }
    path.write_text(json.dumps(basis))
    commands = {
        "run": [VALUATE, "run", clean, *DEMO],
        "project": [VALUATE, "project", clean, "--basis", str(path)],
    }
    race(f"valuate on {rows:,} policies", commands, repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--folder", type=Path, help="keep the portfolios here between runs")
    parser.add_argument("--only", choices=PARTS, action="append", help="a part to run; repeatable")
    options = parser.parse_args()
    sizes = options.rows or [1000, 10**5, 10**6, 10**7]
    varied = [rows for rows in sizes if rows in VARIED_ROWS]
    if options.rows and "varied" in (options.only or ()):
        varied = options.rows
    needs = {"varied": min(varied, default=0), "rivals": sizes[0], "harder": 10**7}
    needs["movement"] = needs["experience"] = 10**7
    needs["solvency"] = 10**6
    needs |= {"generations": 10**6, "lifelib": 10**5, "projection": 10**7, "compress": 10**6}
    parts = options.only or [part for part in PARTS if needs[part] in sizes]
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        folder.mkdir(exist_ok=True)
        # As pip does on installing, so that no timed run has to compile modules.
        measure([sys.executable, "-m", "compileall", *(str(HERE.parent / p) for p in SOURCES)])
        if "varied" in parts:
            for rows in varied:
                varied_book(folder, rows, options.repeats)
        if "movement" in parts:
            movement(
                folder, "A million varied policies", varied_job(folder, 10**6), options.repeats
            )
            plain = [book(folder, "clean", 10**7), *DEMO]
            movement(folder, "Ten million plain policies", plain, options.repeats)
        if "experience" in parts:
            against_actxps(folder, options.repeats)
        if "solvency" in parts:
            for rows in (options.only and options.rows) or [needs["solvency"]]:
                solvency(folder, rows, options.repeats)
        if "rivals" in parts:
            for rows in sizes:
                against_rivals(folder, rows, options.repeats)
            print("\nThe totals agree to 1e-9.")
        if "harder" in parts:
            harder_jobs(folder, needs["harder"], options.repeats)
            awkward_rows(folder, needs["harder"] // 5, options.repeats)
        if "generations" in parts:
            generation_tables(folder, needs["generations"], options.repeats)
        if "lifelib" in parts:
            against_lifelib(folder, needs["lifelib"], options.repeats)
        if "projection" in parts:
            projection(folder, needs["projection"], options.repeats)
        if "compress" in parts:
            on_mixed_book(folder, needs["compress"], options.repeats)
            on_lifelibs_example(folder)


if __name__ == "__main__":
    main()
