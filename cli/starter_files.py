"""The `sample` command."""

import sys
from typing import Annotated

from typer import Option

from . import options as o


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
    """Write a made-up portfolio of endowments.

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
