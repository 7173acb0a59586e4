"""Standard error: notices, errors and progress."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from valuation.errors import inert
from valuation.report.writers.staging import Staging

_INDENT = 2
_PATIENCE = 0.7  # seconds before a run counts as long


def complain(kind: str, text: str) -> None:
    """Wrapped at words on a terminal. Elsewhere a message is one line, for a script to search."""
    lines = [f"{kind}: {inert(text)}"]
    if sys.stderr.isatty():
        from valuation.report.writers.wrapping import USUAL_WIDTH, hanging, terminal_width

        width = terminal_width(sys.stderr) or USUAL_WIDTH
        lines = hanging(f"{kind}: ", inert(text), width, _INDENT)
    print("\n".join(lines), file=sys.stderr)


@contextmanager
def staging_files() -> Iterator[Staging]:
    """A file that changes hands is named even under --quiet, as no later run could tell."""
    with Staging() as staging:
        yield staging
    for notice in staging.notices:
        complain("notice", notice)


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    """A function of the work done and in all; None off a terminal."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, start = bar.add_task("Valuing"), time.monotonic()
    with ExitStack() as shown:

        def advance(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not bar.live.is_started and time.monotonic() - start > _PATIENCE:
                shown.enter_context(bar)

        yield advance
