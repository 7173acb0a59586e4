"""What every kind of source delivers: blocks, and from each block its rows by column."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from valuation.arrays import Ints
from valuation.errors import Fault, InputError
from valuation.files.arrow import Array
from valuation.portfolio.sources.broken_rows import BrokenRows
from valuation.portfolio.sources.prophet import ProphetFile


@dataclass
class Rows:
    """A block split into columns, whose cells are still as the file gives them."""

    columns: dict[int, Array]  # by place in the header
    lines: Ints  # each row's line in the file
    texts: Callable[[Ints], Array]  # some rows as they stand in the file
    broken: BrokenRows | None = None
    last_cells: Sequence[str] = ()  # of the file's last row, with the columns not read
    encoding: str | None = None  # if the block is not plain ASCII
    # Reads further columns, by place. It may give none if none of some words is in the block.
    unread: Callable[[Sequence[int], Sequence[str]], dict[int, Array]] | None = None

    def text(self, row: int) -> str:
        return str(self.texts(np.array([row]))[0].as_py())


class Block(Protocol):
    """A piece of a file that can be read anywhere, by a thread or on another machine."""

    @property
    def is_last(self) -> bool: ...

    def rows(self, places: Sequence[int], amounts: Sequence[int] = ()) -> Rows:
        """The columns at `places`. Those at `amounts` may come as numbers, read with a point."""


class TextForm(NamedTuple):
    """How a delimited file is written, so that one like it can be."""

    lines_above: list[str]  # all before the first row, as they stand
    delimiter: str
    line_end: str
    encoding: str
    has_mark: bool  # UTF-8's byte-order mark
    prophet: ProphetFile | None


class Source(ABC):
    """A portfolio file whose header is found. Its blocks can be gone through more than once."""

    def __init__(self, name: str, path: Path | None) -> None:
        self.name, self.path = name, path
        self.bundled = False
        self.header: list[str] = []
        self.header_line = 1
        self.row_labels: set[int] = set()  # places that are no columns, as an index with no name
        self.titles: list[str] = []  # the texts above the header
        self.read_as: dict[str, object] = {}
        self.text_form: TextForm | None = None
        self.notices: list[str] = []  # without the file's name or a full stop
        self.doubt: Fault | None = None  # of the encoding: a notice, and a part of any refusal
        self.sha256 = ""  # known once all blocks have been read
        self.size = path.stat().st_size if path else 0
        self.position = 0  # of `size`, for showing progress

    @abstractmethod
    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        """The blocks in order, with at least the columns at `places`."""

    def typed_cells(self, lines: Ints) -> dict[int, list[Any]]:
        """By place, where the cells of these lines have types that the blocks do not keep."""
        return {}

    def stored_columns(self, lines: Ints) -> dict[int, Array]:
        """By place, these lines in the file's own Arrow types, if it has such."""
        return {}


class WrappedSource(Source):
    """A source that adds to another. What it does not set is the inner one's, such as the hash."""

    def __init__(self, inner: Source) -> None:
        self._inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def typed_cells(self, lines: Ints) -> dict[int, list[Any]]:
        return self._inner.typed_cells(lines)

    def stored_columns(self, lines: Ints) -> dict[int, Array]:
        return self._inner.stored_columns(lines)


@contextmanager
def naming_doubts(sources: Sequence[Source]) -> Iterator[None]:
    """A heading or a code that is not found may only be misread."""
    try:
        yield
    except InputError as error:
        if doubts := [source.doubt for source in sources if source.doubt]:
            raise InputError(doubts + error.faults, len(doubts) + error.total) from None
        raise
