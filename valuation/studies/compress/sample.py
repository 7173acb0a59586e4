"""The policies from which model points are chosen: a sample of bounded size, drawn in one pass.

Strata are by tariff, product, status and remaining term. Each gets a share by the square root of
its size, so that rare kinds are there, and a large policy is drawn sooner than a small one. The
draw is a hash of the policy itself, so it needs no random numbers, and copies count as one.
"""

from dataclasses import dataclass, replace

import numpy as np

from valuation.arrays import AnyArray, Floats, Ints, ratio, sum_of, total_by
from valuation.reserves.cells import FOR_LIFE, KEYS, Cells, Sums
from valuation.reserves.keys import Keys, Packing, Register, hashed, widened

_PACKING = Packing(KEYS)
_BAND = 5  # years of remaining term


@dataclass(frozen=True)
class Drawn:
    """Policies, each as one whatever its count."""

    keys: Keys
    sums: Sums
    places: Ints  # where each stands in the portfolio
    counts: Floats
    sizes: Floats  # its amounts times its count, with an annuity ten times
    strata: Ints
    draws: Ints

    @classmethod
    def of(cls, cells: Cells, places: Ints) -> "Drawn":
        cells, places = cells[cells.count > 0], places[cells.count > 0]
        sums: Sums = {
            name: each / cells.count for name, each in cells.sums.items() if name != "policies"
        }
        draws = hashed(keys := _PACKING.pack(cells))
        for name in sorted(sums, key=lambda name: (name,) if isinstance(name, str) else name):
            each = sums[name]  # a 0 is passed over, as its column may be missing
            draws = np.where(each == 0, draws, hashed(np.stack([draws, each.view(np.uint64)])))
        end = np.where(cells.term == FOR_LIFE, 100 - cells.entry_age, cells.term)
        band = np.maximum(end - cells.elapsed, 0) // _BAND
        kinds = (cells.tariff, cells.product, cells.paid_up, band)
        strata = np.ravel_multi_index(kinds, (1 << 16, 1 << 16, 2, FOR_LIFE))
        sizes = sum_of(cells.amounts.values()) + 9 * cells.annuity
        return cls(keys, sums, places, np.array(cells.count), sizes, np.asarray(strata), draws)

    @property
    def _columns(self) -> tuple[AnyArray, ...]:
        return self.places, self.counts, self.sizes, self.strata, self.draws

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Ints | slice) -> "Drawn":
        sums = {name: each[rows] for name, each in self.sums.items()}
        return Drawn(self.keys[:, rows], sums, *(each[rows] for each in self._columns))

    def __add__(self, other: "Drawn") -> "Drawn":
        both, words = (self, other), max(len(self.keys), len(other.keys))
        sums = {
            name: np.concatenate([each.sums.get(name, np.zeros(len(each))) for each in both])
            for name in self.sums | other.sums
        }
        keys = np.hstack([widened(each.keys, words) for each in both])
        return Drawn(
            keys, sums, *map(np.concatenate, zip(self._columns, other._columns, strict=True))
        )

    def without_copies(self) -> "Drawn":
        """The first of them stands for all."""
        _, first, which = np.unique(self.draws, return_index=True, return_inverse=True)
        counts, sizes = (total_by(which, each, len(first)) for each in (self.counts, self.sizes))
        return replace(self[first], counts=counts, sizes=sizes)

    @property
    def cells(self) -> Cells:
        return Cells(len(self), self.sums, **_PACKING.unpack(np.ascontiguousarray(self.keys)))


class Sample:
    """Any first part of `drawn` is a smaller sample of the same kind."""

    def __init__(self) -> None:
        self.drawn = Drawn.of(Cells(0), np.empty(0, int))
        self.is_whole = True  # no policy has been left out
        self.rows = 0
        self._strata = Register()
        self._rows: Floats = np.empty(0)  # by stratum
        self._sizes: Floats = np.empty(0)

    def add(self, part: Drawn, most: int) -> None:
        stratum = self._numbers(part)
        self._rows = _grown(self._rows, total_by(stratum, np.ones(len(part)), self._strata.count))
        self._sizes = _grown(self._sizes, total_by(stratum, part.sizes, self._strata.count))
        self.rows += len(part)
        drawn = (self.drawn + part).without_copies()
        self.is_whole &= len(drawn) <= most
        self.drawn = drawn[np.argsort(self._ranks(drawn), kind="stable")[:most]]

    def _numbers(self, drawn: Drawn) -> Ints:
        return self._strata.numbers(drawn.strata.astype(np.uint64)[None])

    def _ranks(self, drawn: Drawn) -> Floats:
        """The lower, the sooner a policy is taken."""
        stratum = self._numbers(drawn)
        rows = self._rows[stratum]
        relative_size = ratio(drawn.sizes * rows, self._sizes[stratum])
        ranks = drawn.draws / 2.0**64 * np.sqrt(rows) / (1 + relative_size)
        lowest = np.full(self._strata.count, np.inf)
        np.minimum.at(lowest, stratum, ranks)
        return np.where(ranks == lowest[stratum], -self._sizes[stratum], ranks)  # one of each first


def _grown(old: Floats, more: Floats) -> Floats:
    return np.pad(old, (0, len(more) - len(old))) + more
