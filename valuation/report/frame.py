"""A frame: rows of figures under keyed, typed and labelled columns. Every medium shows frames."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from valuation.report.labels import Kind, kind_of, label_of

if TYPE_CHECKING:
    import pandas as pd

Value = str | int | float | None
Row = dict[str, Any]  # by key. For the JSON, a cell may also hold a list, a dict or a frame.
_Cell = TypeVar("_Cell")


class Priority(IntEnum):
    """Which columns a terminal keeps longest. Those of one priority stay or go together."""

    SPARE = 0
    EXTRA = 1  # this and SPARE are for where there is room, and need not fit 80 columns
    LOW = 2
    MIDDLE = 3
    HIGH = 4
    ESSENTIAL = 5


class Column:
    """Programs know it by its key, and people by its label. A dot in a key nests it in the JSON:
    `individual.net` stands under `individual` there, and is `individual_net` in a CSV."""

    def __init__(
        self,
        key: str,
        label: str | None = None,
        kind: Kind | None = None,
        priority: Priority = Priority.ESSENTIAL,
    ) -> None:
        self.key, self.priority = key, priority
        self.label = label_of(key) if label is None else label
        self.kind = kind or kind_of(key)

    @property
    def flat_key(self) -> str:
        return self.key.replace(".", "_")


class Frame:
    """It is never changed: each method gives a new one. A row may lack a column's key. The cell
    is then empty in a table, and left out of the JSON."""

    def __init__(self, rows: Iterable[Row], columns: Iterable[Column | str] | None = None) -> None:
        """Without `columns`, there is one for each key of the rows."""
        self.rows = list(rows)
        if columns is None:
            columns = dict.fromkeys(key for row in self.rows for key in row)
        self.columns = [Column(each) if isinstance(each, str) else each for each in columns]

    @classmethod
    def of_columns(cls, columns: Mapping[Any, Iterable[Any]]) -> "Frame":
        """From each column or key, and its values as a list or an array."""
        empty = cls([], columns)
        lists = [
            each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()
        ]
        keys = empty.keys
        rows = (dict(zip(keys, row, strict=True)) for row in zip(*lists, strict=True))
        return cls(rows, empty.columns)

    @classmethod
    def stacked(cls, frames: Iterable["Frame"]) -> "Frame":
        frames = list(frames)
        columns = {column.key: column for frame in frames for column in frame.columns}
        return cls((row for frame in frames for row in frame.rows), columns.values())

    @property
    def keys(self) -> list[str]:
        return [column.key for column in self.columns]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: str) -> list[Any]:
        (column,) = self.select(key).columns
        return [row.get(column.key) for row in self.rows]

    def select(self, *columns: Column | str) -> "Frame":
        """A key keeps its column as it is, and a Column gives it another look."""
        own = {column.key: column for column in self.columns}
        chosen = [own[each] if isinstance(each, str) else each for each in columns]
        if unknown := [column.key for column in chosen if column.key not in own]:
            raise KeyError(unknown)
        return Frame(self.rows, chosen)

    def without(self, *keys: str) -> "Frame":
        return self.select(*(key for key in self.keys if key not in keys))

    def where(self, **wanted: object) -> "Frame":
        rows = (row for row in self.rows if all(row.get(k) == v for k, v in wanted.items()))
        return Frame(rows, self.columns)

    def head(self, rows: int) -> "Frame":
        return Frame(self.rows[:rows], self.columns)

    def split(self, key: str) -> dict[Any, "Frame"]:
        """A frame for each value of the column, in the order in which they first occur."""
        parts = defaultdict(list)
        for row in self.rows:
            parts[row.get(key)].append(row)
        return {value: Frame(rows, self.columns) for value, rows in parts.items()}

    def sums(self, keys: Iterable[str]) -> Row:
        return {key: sum(self[key]) for key in keys}

    def summed_by(self, key: str, amounts: Collection[str]) -> "Frame":
        rows = ({key: value} | part.sums(amounts) for value, part in self.split(key).items())
        return Frame(rows, self.select(key, *amounts).columns)

    def with_rows(self, *rows: Row) -> "Frame":
        return Frame([*self.rows, *rows], self.columns)

    def beside(self, other: "Frame") -> "Frame":
        """With the other's columns, row by row."""
        rows = (own | more for own, more in zip(self.rows, other.rows, strict=True))
        return Frame(rows, [*self.columns, *other.columns])

    def with_columns(self, **cells: Callable[[Row], Any] | Value) -> "Frame":
        """New or changed columns, each from a function of the row, or from one value for all."""
        rows = (
            row | {key: cell(row) if callable(cell) else cell for key, cell in cells.items()}
            for row in self.rows
        )
        return Frame(rows, [*self.columns, *(key for key in cells if key not in self.keys)])

    def renamed(self, names: Mapping[str, str]) -> "Frame":
        keys = {key: names.get(key, key) for key in self.keys}
        rows = ({new: row[old] for old, new in keys.items() if old in row} for row in self.rows)
        return Frame(rows, (Column(keys[c.key], c.label, c.kind, c.priority) for c in self.columns))

    def nested(self, **keys_under: Iterable[str]) -> "Frame":
        """For the JSON, as in `nested(individual=["net", "total"])`."""
        return self.renamed({k: f"{top}.{k}" for top, keys in keys_under.items() for k in keys})

    def labelled_by_keys(self) -> "Frame":
        return Frame(self.rows, (Column(c.key, c.flat_key, c.kind) for c in self.columns))

    def cells(self) -> list[list[Any]]:
        keys = self.keys
        return [list(map(row.get, keys)) for row in self.rows]

    def to_records(self) -> list[Row]:
        """As in the JSON."""
        paths = {key: key.rpartition(".") for key in self.keys}
        records = []
        for row in self.rows:
            record: Row = {}
            for key, (top, _, name) in paths.items():
                if key in row:
                    (record.setdefault(top, {}) if top else record)[name] = plain(row[key])
            records.append(record)
        return records

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(self.cells(), columns=[column.flat_key for column in self.columns])
        if self.rows:
            return frame
        types: dict[Kind, type] = {"text": str, "count": int}
        return frame.astype({c.flat_key: types.get(c.kind, float) for c in self.columns})


def under(top: str, figures: Mapping[str, _Cell]) -> dict[str, _Cell]:
    """With `top` and a dot before each key."""
    return {f"{top}.{key}": figure for key, figure in figures.items()}


def plain(value: Any) -> Any:
    """With every frame in it as a list of dicts."""
    if isinstance(value, Frame):
        return value.to_records()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return value
