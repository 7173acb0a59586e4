"""Columns that stand in the names of folders, as in product=term/part-0.parquet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from valuation.arrays import Bools
from valuation.basis.model import PortfolioSettings
from valuation.columns import NUMBER_COLUMNS
from valuation.errors import quoted
from valuation.files import arrow
from valuation.portfolio.columns.spellings import USUAL, column_named, plain
from valuation.portfolio.sources.blocks import Block, Rows, Source, WrappedSource

_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")  # the second is DuckDB's
_IDENTIFYING = ("policy_id", "entry_age", "birth_date", "attained_age", "term", "issue_date")
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", re.ASCII)


class Partition(NamedTuple):
    folder: str
    heading: str
    name: str | None  # of the column that the heading stands for
    value: str | float


def partitions_of(file: str, settings: PortfolioSettings) -> list[Partition]:
    """Of two folders for one column, the inner counts."""
    found = {}
    for folder in Path(file).parent.parts:
        heading, mark, text = map(unquote, folder.partition("="))
        if not (heading and mark):
            continue
        name = _meaning(heading, settings)
        # A folder like id=7 more likely numbers an export than a policy.
        numbers_export = name == USUAL.get(plain(heading)) == "policy_id" and (
            "policy_id" not in settings.columns
        )
        if not numbers_export:
            value: str | float = "" if text in _NULLS else text
            if name in NUMBER_COLUMNS and _NUMBER.fullmatch(text):
                value = float(text)  # whatever the decimal mark of the file
            is_joined = isinstance(settings.columns.get(name or ""), list)
            key = name if name and not is_joined else plain(heading)
            found[key] = Partition(folder, heading, name, value)
    return list(found.values())


def without_partitions(
    settings: PortfolioSettings, partitions: Sequence[Partition]
) -> PortfolioSettings:
    """For finding the header in the file itself, which need not hold the folders' columns."""
    given = {each.name: each.value for each in partitions if each.name}
    headings = {plain(each.heading) for each in partitions}
    in_file: dict[str, list[str]] = {}
    for name, header in settings.mapped:
        if plain(header) not in headings:
            in_file.setdefault(name, []).append(header)
    columns: dict[str, str | list[str]] = dict(in_file)
    return replace(settings, columns=columns, defaults={**settings.defaults, **given})


def _meaning(heading: str, settings: PortfolioSettings) -> str | None:
    """The further columns of an id keep a meaning of their own."""
    further = [pair for pair in settings.mapped if pair[0] == "policy_id"][1:]
    mapped = {plain(own): name for name, own in settings.mapped if (name, own) not in further}
    return mapped.get(plain(heading)) or column_named(heading)


class PartitionedSource(WrappedSource):
    """A file with its folders' columns after its own. A column of the file beats a folder."""

    def __init__(
        self, inner: Source, partitions: Sequence[Partition], settings: PortfolioSettings
    ) -> None:
        super().__init__(inner)
        self.header = list(inner.header)
        self._values: dict[int, str | float] = {}
        headings = set(map(plain, inner.header))
        meanings = [_meaning(heading, settings) for heading in inner.header]
        names = set(meanings) - {None}
        self._identifying = [place for place, name in enumerate(meanings) if name in _IDENTIFYING]
        for each in partitions:
            is_mapped = plain(each.heading) in (plain(header) for _, header in settings.mapped)
            if plain(each.heading) in headings or (each.name in names and not is_mapped):
                self.notices.append(
                    f"the folder's name {quoted(each.folder)} is not used: the file has that column"
                )
                continue
            self._values[len(self.header)] = each.value
            self.header.append(each.heading)
            if each.name or is_mapped:
                self.text_form = None  # a row as it stands in the file is not the whole policy
            if each.name:
                self.notices.append(f"{each.name} is taken from the folder {quoted(each.folder)}")

    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        for block in self._inner.blocks(_in_file(places, self._values)):
            yield _PartitionedBlock(block, self._values, self._identifying)


class _PartitionedBlock(NamedTuple):
    inner: Block
    values: dict[int, str | float]
    identifying: Sequence[int]  # the places of cells that a totals row leaves empty

    @property
    def is_last(self) -> bool:
        return self.inner.is_last

    def rows(self, places: Sequence[int], amounts: Sequence[int] = ()) -> Rows:
        amounts = [place for place in amounts if place not in self.values]
        rows = self.inner.rows(_in_file(places, self.values), amounts)
        filled = np.ones(len(rows.lines), bool)
        if self.is_last and len(filled) and self._ends_in_no_policy(rows):
            filled[-1] = False  # or the folder would give a totals row a term
        rows.columns = {
            place: _repeated(self.values[place], filled)
            if place in self.values
            else rows.columns[place]
            for place in places
        }
        return rows

    def _ends_in_no_policy(self, rows: Rows) -> bool:
        cells = [rows.columns[place][-1:] for place in self.identifying if place in rows.columns]
        return bool(cells) and not any(arrow.as_text(cell)[0].as_py() for cell in cells)


def _in_file(places: Sequence[int], values: dict[int, str | float]) -> list[int]:
    """At least one, by which the rows are counted."""
    return [place for place in places if place not in values] or [0]


def _repeated(value: str | float, filled: Bools) -> arrow.Array:
    if isinstance(value, str):
        return arrow.take(arrow.from_texts(["", value]), filled.astype(np.int32))
    return arrow.from_numbers(np.where(filled, value, np.nan))
