"""The base of sources that add to another."""

from typing import Any

from valuation.arrays import Ints
from valuation.files.arrow import Array
from valuation.portfolio.sources.blocks import Source


class WrappedSource(Source):
    """What it does not set is the inner source's, such as the hash that comes with reading."""

    def __init__(self, inner: Source) -> None:
        self._inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def typed_cells(self, lines: Ints) -> dict[int, list[Any]]:
        return self._inner.typed_cells(lines)

    def stored_columns(self, lines: Ints) -> dict[int, Array]:
        return self._inner.stored_columns(lines)
