"""Standard streams that may be closed, full or without a reader.

Standard output delivers every byte or raises. Standard error never raises: a message that cannot
be shown changes neither the result nor the exit code.
"""

import errno
import io
import os
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from valuation.errors import OutputError


class ReaderGoneError(Exception):
    """`| head` has seen enough. It is no OSError, which Typer and Rich would turn into exit 1."""


@contextmanager
def standard_output() -> Iterator[None]:
    """A reader that leaves early does not stop the notices or change the exit code."""
    with suppress(ReaderGoneError):
        yield
        sys.stdout.flush()


def guard_streams() -> None:
    for descriptor in (0, 1, 2):
        try:
            os.fstat(descriptor)
        except OSError:
            # Or the next file opened would take this number, and with it a library's messages.
            os.open(os.devnull, os.O_RDONLY)
    sys.stdout = _guarded(sys.stdout, 1, _stop)
    sys.stderr = _guarded(sys.stderr, 2, lambda _: None)


def _stop(error: OSError) -> None:
    if isinstance(error, BrokenPipeError):
        raise ReaderGoneError from None
    reason = "it is closed" if error.errno == errno.EBADF else error.strerror
    raise OutputError(f"standard output cannot be written ({reason}).") from None


def _guarded(stream: Any, descriptor: int, fail: Callable[[OSError], None]) -> io.TextIOWrapper:
    """The buffer repeats a short write, which Python omits under PYTHONUNBUFFERED."""
    if stream is None:
        raw, encoding = io.FileIO(descriptor, "w", closefd=False), "utf-8"
    else:
        raw, encoding = getattr(stream.buffer, "raw", stream.buffer), stream.encoding
    return io.TextIOWrapper(
        io.BufferedWriter(_Outlet(raw, fail)),
        encoding,
        errors="backslashreplace",
        line_buffering=descriptor == 2 or raw.isatty(),
    )


class _Outlet(io.RawIOBase):
    """Fails once, and then drops the rest, which Python would try again on its way out."""

    def __init__(self, raw: io.RawIOBase, fail: Callable[[OSError], None]) -> None:
        self._raw, self._fail = raw, fail
        self._has_failed = False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()

    def write(self, data: Any) -> int:
        if self._has_failed:
            return len(data)
        try:
            while (written := self._raw.write(data)) is None:  # a full pipe that does not block
                select.select([], [self._raw], [])
        except OSError as error:
            self._has_failed = True
            self._fail(error)
            return len(data)
        return written
