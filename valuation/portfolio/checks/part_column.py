"""Where ids repeat: the further column that makes them unique, as the parts of a contract have.

An amount, an age or a status would also tell apart two versions of one policy, which would then be
valued twice. So no column is offered that is known for one of those.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from valuation.arrays import Ints
from valuation.errors import quoted
from valuation.files import arrow
from valuation.portfolio.checks.duplicates import Hashes, Repeats, hash_ids
from valuation.portfolio.columns.headers import places_headed
from valuation.portfolio.columns.layout import Layout, as_yaml, label_of
from valuation.portfolio.columns.spellings import column_named
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.excerpt import places_of

_MAY_MARK_A_PART = ("policy_id", "tariff", "product", "issue_date")  # of the known columns
_AMOUNT = (
    r"^(?:[A-Z]{3} )?[^\pL.,]*\d(?:[.,]\d{3})*[.,]\d+(?: [A-Z]{3}|[^\pL.,\d]*)$"  # with decimals
)
_PART_NUMBER = r"^\d{0,3}$"
_ODD = np.uint64(0xD6E8FEB86659FD93)


@dataclass
class _Candidate:
    """A column, with what it holds in the rows whose id repeats."""

    heading: str
    places: list[int]  # by file
    is_number: bool  # like 1 or 002, in a column that is read as nothing else
    longest: int = 0
    values: list[Hashes] = field(default_factory=list)  # by block
    with_ids: list[Hashes] = field(default_factory=list)

    def takes(self, column: arrow.Array, contracts: Ints) -> bool:
        """Add a block's cells, and say whether it may still be the column."""
        texts = arrow.as_text(column)
        self.values.append(hash_ids(texts))
        self.with_ids.append(self.values[-1] + contracts.astype(np.uint64) * _ODD)
        if _different(self.with_ids[-1:]) < len(texts):
            return False
        texts = arrow.call("unique", texts)
        self.longest = max(self.longest, int(arrow.lengths(texts).max()))
        self.is_number = self.is_number and bool(arrow.matches(texts, _PART_NUMBER).all())
        return not arrow.matches(texts, _AMOUNT).any()

    @property
    def is_unique(self) -> bool:
        return _different(self.with_ids) == sum(map(len, self.with_ids))

    def rank(self) -> tuple[bool, int, int]:
        """Contracts number their parts alike, whereas what differs by chance has many values."""
        return not self.is_number, _different(self.values), self.longest


def with_part_column(
    repeats: dict[int, Repeats], sources: Sequence[Source], layouts: Sequence[Layout]
) -> dict[int, Repeats]:
    """The repeats by file, with a mend that names the column if there is one."""
    first = layouts[0]
    ids = [label_of(first.header, place) for place in first.places_of("policy_id")]
    for layout in layouts:  # one line of the basis must do for all files
        found = [place for heading in ids for place in places_headed(layout.header, heading)]
        if not found or found != layout.places_of("policy_id"):
            return repeats
    candidates = _surviving(_candidates(layouts), repeats, sources)
    best = next((c for c in sorted(candidates, key=_Candidate.rank) if c.is_unique), None)
    if best is None:
        return repeats
    line = f"policy_id: [{', '.join(map(as_yaml, [*ids, best.heading]))}]"
    mend = (
        f"If these are parts of one contract, column {quoted(best.heading)} tells them apart: "
        f"put the line {line} under portfolio.columns in the basis"
    )
    if best.places[0] in first.told_to_ignore:
        mend += ", and take the column out of portfolio.ignore"
    mend += ". Otherwise give each policy its own id"
    return {file: own._replace(mend=mend) for file, own in repeats.items()}


def _candidates(layouts: Sequence[Layout]) -> list[_Candidate]:
    """The columns that every file has, the nearest to the id first."""
    first, names = layouts[0], layouts[0].names
    barred = {first.reported, *first.extract_dates, *first.places_of("policy_id")}
    barred |= {place for place, name in names.items() if name not in _MAY_MARK_A_PART}
    meanings = enumerate(map(column_named, first.header))  # also of those that this basis leaves
    barred |= {place for place, name in meanings if name not in (None, *_MAY_MARK_A_PART)}
    after_id = first.places_of("policy_id")[-1] + 0.25  # the right neighbour before the left
    found = []
    for place in sorted(set(range(len(first.header))) - barred, key=lambda at: abs(at - after_id)):
        heading = first.header[place]
        places = [places_headed(layout.header, heading) for layout in layouts]
        if heading and all(len(own) == 1 for own in places):
            found.append(_Candidate(heading, [own[0] for own in places], place not in names))
    return found


def _surviving(
    candidates: list[_Candidate], repeats: Mapping[int, Repeats], sources: Sequence[Source]
) -> list[_Candidate]:
    """Most columns fail in the first block, and are read no further."""
    rows, contracts = _rows_of_contracts(repeats)
    for file, source in enumerate(sources):
        for block in source.blocks([c.places[file] for c in candidates]) if candidates else ():
            read = block.rows([each.places[file] for each in candidates])
            places = places_of(file, read.lines)
            at = np.searchsorted(rows, places)
            if len(own := np.flatnonzero(rows.take(at, mode="clip") == places)):
                candidates = [
                    each
                    for each in candidates
                    if each.takes(
                        arrow.take(read.columns[each.places[file]], own), contracts[at[own]]
                    )
                ]
            if not candidates:
                break
    return candidates


def _rows_of_contracts(repeats: Mapping[int, Repeats]) -> tuple[Ints, Ints]:
    """Each row whose id is not its alone, in order, and the first row with that id."""
    later = np.concatenate([places_of(file, own.lines) for file, own in repeats.items()])
    firsts = np.concatenate([places_of(own.first_file, own.first_line) for own in repeats.values()])
    rows, index = np.unique(np.append(later, firsts), return_index=True)
    return rows, np.tile(firsts, 2)[index]


def _different(blocks: Sequence[Hashes]) -> int:
    hashes = np.sort(np.concatenate(blocks))
    return 1 + int(np.count_nonzero(hashes[1:] != hashes[:-1]))
