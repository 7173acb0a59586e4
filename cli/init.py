"""The `init` command."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from valuation.errors import OutputError, UsageError

from . import options as o
from .console import complain

_FIRST_POLICIES = 12


def init(
    folder: Annotated[Path, o.argument("FOLDER")] = Path(),
    source: Annotated[
        str | None,
        Option("--from", metavar="FILE", help="Draft the basis for this policy file of yours."),
    ] = None,
    date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="With --from, the date of a trial valuation."),
    ] = None,
) -> None:
    """Write a first basis for you to edit.

    It comes with a small portfolio, or with --from it is drafted for your own. The files go into
    FOLDER, which is made if it is missing, or else into the current folder. No file is ever
    overwritten.

    \b
    Examples:
      valuate init year-end
      valuate init --from extract.csv
    """
    from valuation.files.inputs import bundled_path
    from valuation.output.staging import Staging

    from .lookup import parse_date

    targets = (
        [folder / "basis.yaml"] if source else [folder / "basis.yaml", folder / "portfolio.csv"]
    )
    if present := [str(path) for path in targets if os.path.lexists(path)]:
        raise OutputError(f"{' and '.join(present)}: already there. Name another folder.")
    advice = "valuate run"
    if source == "-":
        raise UsageError("--from needs a file, as the basis will name it.")
    if source:
        from valuation.commands.init import basis_for

        as_named = (
            source if Path(source).is_absolute() else os.path.relpath(source, folder.resolve())
        )
        text, is_dated = basis_for(source, as_named, parse_date(date))
        contents = [text.encode()]
        advice += f" --date {date or 'YYYY-MM-DD'}" if is_dated else ""
    else:
        sample = bundled_path("sample_portfolios", "endowments.csv").read_bytes().splitlines(True)
        basis = bundled_path("configs", "demo.yaml").read_bytes()
        contents = [basis, b"".join(sample[: _FIRST_POLICIES + 1])]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"{folder}: the folder cannot be made ({error.strerror}).") from None
    with Staging() as staging:
        for path, content in zip(targets, contents, strict=True):
            staging.add(path).write(content)
    if folder != Path():
        advice = f"cd {shlex.quote(str(folder))} && {advice}"
    first = "Settle its TODO lines, then" if source else "Next"
    complain("written", f"{' and '.join(map(str, targets))}. {first}: {advice}")
