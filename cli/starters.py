"""`init` and `sample`, which write files to start from, and make no report."""

import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from valuation.errors import OutputError, UsageError, first_few
from valuation.studies import values

from .console import complain, staging_files
from .streams import standard_output

_FIRST_POLICIES = 12
_SAMPLES = ("configs", "sample_portfolios")
# Not in the demonstration basis itself, which must take any file as it comes.
_PORTFOLIO_KEYS = b"""
portfolio:
  other_columns: warn   # or refuse: of any column that is neither read nor ignored
  # columns: {sum_insured: AMOUNT}   # valuate's name: your file's header
  # ignore: [name, branch]   # headers that do not bear on the valuation
"""


def init(
    folder: Annotated[Path, Argument(metavar="FOLDER", hidden=True)] = Path(),
    source: Annotated[
        str | None,
        Option("--from", metavar="FILE", help="Draft the basis for this policy file of yours."),
    ] = None,
    date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="With --from, the date of a trial valuation."),
    ] = None,
    samples: Annotated[
        bool, Option("--samples", help="Write the manual's sample bases and portfolios instead.")
    ] = False,
) -> None:
    """Write a first basis (the file of assumptions) for you to edit.

    It comes with a small portfolio, or with --from it is drafted for your own. The files go into
    FOLDER, which is made if it is missing, or else into the current folder. No file is ever
    overwritten.

    \b
    Examples:
      valuate init year-end
      valuate init --from extract.csv
    """
    if source == "-":
        raise UsageError("--from needs a file, as the basis will name it.")
    if samples and source:
        raise UsageError("Give either --samples or --from.")
    files = _samples() if samples else {"basis.yaml": b""} if source else _starter()
    if present := [str(folder / name) for name in files if os.path.lexists(folder / name)]:
        raise OutputError(f"{first_few(present, 2)}: already there. Name another folder.")
    advice = (
        "valuate run --basis configs/in-force.yaml --date 2025-12-31" if samples else "valuate run"
    )
    if source:
        from valuation.studies.first_basis import basis_for

        day = None if date is None else values.day(date, "--date")
        text, is_dated = basis_for(source, _seen_from(folder, source), day)
        files["basis.yaml"] = text.encode()
        advice += f" --date {day or 'YYYY-MM-DD'}" if is_dated else ""
    _write(folder, files)
    if folder != Path():
        advice = f"cd {shlex.quote(str(folder))} && {advice}"
    first = "Settle its TODO lines, then" if source else "Next"
    written = " and ".join(str(folder / name) for name in (_SAMPLES if samples else files))
    complain("written", f"{written}. {first}: {advice}")


def _starter() -> dict[str, bytes]:
    from valuation.files.inputs import bundled_path

    sample = bundled_path("sample_portfolios", "endowments.csv").read_bytes().splitlines(True)
    return {
        "basis.yaml": bundled_path("configs", "demo.yaml").read_bytes() + _PORTFOLIO_KEYS,
        "portfolio.csv": b"".join(sample[: _FIRST_POLICIES + 1]),
    }


def _samples() -> dict[str, bytes]:
    from valuation.files.inputs import bundled_path

    return {
        str(Path(name, file.relative_to(bundled_path(name)))): file.read_bytes()
        for name in _SAMPLES
        for file in sorted(bundled_path(name).rglob("*"))
        if file.suffix in (".yaml", ".csv")
    }


def _write(folder: Path, files: dict[str, bytes]) -> None:
    try:
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: the folder cannot be made ({error.strerror}).") from None
    with staging_files() as staging:
        for name, content in files.items():
            staging.add(folder / name).write(content)


def _seen_from(folder: Path, file: str) -> str:
    try:
        return file if Path(file).is_absolute() else os.path.relpath(file, folder.resolve())
    except ValueError:  # on Windows, no relative path leads to another drive
        return str(Path(file).resolve())


def sample(
    policies: Annotated[str, Option(metavar="N", help="How many policies.")] = "1000",
    seed: Annotated[str, Option(metavar="S", help="The same seed gives the same file.")] = "1",
    out: Annotated[
        str | None, Option(metavar="FILE", help="Write a .csv in place of standard output.")
    ] = None,
) -> None:
    """Write a made-up portfolio of endowments.

    --out replaces a file only if that is a sample too.

    \b
    Example:
      valuate sample --policies 100000 --seed 7 --out book.csv
    """
    from valuation.portfolio.sample import is_sample, sample_csv

    chunks = sample_csv(values.within(1)(policies, "--policies"), values.within(0)(seed, "--seed"))
    if out is None:
        with standard_output():
            sys.stdout.buffer.writelines(chunks)
        return
    with staging_files() as staging:
        file = staging.add(values.output(".csv")(out, "--out"))
        if file.target.exists() and file.target.stat().st_size and not is_sample(file.target):
            raise OutputError(
                f"{out}: already there, and not a sample. Name another file, or remove it first."
            )
        for chunk in chunks:
            file.write(chunk)
