"""The commands that write inputs to start from: init and sample."""

import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from valuation.errors import OutputError

from . import options as o
from .console import complain

_FIRST_POLICIES = 12


def init(
    folder: Annotated[Path, o.argument("FOLDER")] = Path(),
) -> None:
    """Write a basis and a small portfolio to edit.

    They go into FOLDER, which is made if it is missing, or else into the current folder. No file
    is ever overwritten.

    \b
    Example:
      valuate init year-end
    """
    from valuation.files.inputs import bundled_path
    from valuation.output.staging import Staging

    sample = bundled_path("sample_portfolios", "endowments.csv").read_bytes()
    contents = {
        folder / "basis.yaml": bundled_path("configs", "demo.yaml").read_bytes(),
        folder / "portfolio.csv": b"".join(sample.splitlines(True)[: _FIRST_POLICIES + 1]),
    }
    if present := [str(path) for path in contents if os.path.lexists(path)]:
        raise OutputError(f"{' and '.join(present)}: already there. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: the folder cannot be made ({error.strerror}).") from None
    with Staging() as staging:
        for path, content in contents.items():
            staging.add(path).write(content)
    there = "" if folder == Path() else f"cd {folder} && "
    complain("written", f"{' and '.join(map(str, contents))}. Next: {there}valuate run")


def sample(
    policies: Annotated[
        int, Option(metavar="N", callback=o.within(1), help="How many policies.")
    ] = 1000,
    seed: Annotated[
        int, Option(metavar="S", callback=o.within(0), help="The same seed gives the same file.")
    ] = 1,
    out: Annotated[
        str | None, Option(metavar="FILE", help="Write a .csv in place of standard output.")
    ] = None,
) -> None:
    """Write a synthetic portfolio of endowments.

    \b
    Example:
      valuate sample --policies 100000 --seed 7 --out book.csv
    """
    from valuation.portfolio.sample import sample_csv

    from .delivery import check_suffix, staging_files, standard_output

    if out is None:
        with standard_output():
            sys.stdout.buffer.writelines(sample_csv(policies, seed))
        return
    check_suffix(out, "--out", (".csv",))
    with staging_files() as staging:
        file = staging.add(out)
        for chunk in sample_csv(policies, seed):
            file.write(chunk)
