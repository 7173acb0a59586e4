"""Standard error: notices, errors and progress."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

_INDENT = 2
_USUAL_WIDTH = 80
_PATIENCE = 0.7  # seconds before a run counts as long


def complain(kind: str, text: str) -> None:
    """Wrapped at words on a terminal. Elsewhere a message is one line, for a script to search."""
    from valuation.output.formatting import inert

    lines = [f"{kind}: {inert(text)}"]
    if sys.stderr.isatty():
        from valuation.output.wrapping import hanging

        lines = hanging(f"{kind}: ", inert(text), _terminal_width(), _INDENT)
    print("\n".join(lines), file=sys.stderr)


def _terminal_width() -> int:
    """That of standard error, since standard output may be a pipe."""
    with suppress(KeyError, ValueError):
        if (columns := int(os.environ["COLUMNS"])) > 0:
            return columns
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or _USUAL_WIDTH
    return _USUAL_WIDTH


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
