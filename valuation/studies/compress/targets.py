"""The figures that a fit aims at: what a miss in each is measured against, and its weight."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from copy import copy

import numpy as np

from valuation.arrays import Floats, Ints
from valuation.studies.compress.figures import Figure, Totals, added

MOST_TARIFFS = 50  # the largest; the others are fitted only as a part of the whole
_SMALL = 1e-3  # of the largest figure of a kind. Less may be a difference that is 0 by chance.
_NOISE = 1e-7  # of the sums insured and annuities
_WEIGHTS = {"amount": 600.0, "reserve": 600.0, "value": 300.0, "flow": 30.0}
_STRESS_WEIGHT = 150.0


class Targets:
    def __init__(self, book: Totals, stresses: Collection[str]) -> None:
        """Of the present values under shocks, only those of `stresses` are targets."""
        shares = _tariff_shares(book)
        wanted = {
            figure: amount
            for figure, amount in book.items()
            if figure.stress in ("", *stresses) and figure.tariff in shares
        }
        scales = _scales(wanted)
        self.figures = [f for f in wanted if scales[f] and (wanted[f] or f.kind != "flow")]
        self._scales = np.array([scales[figure] for figure in self.figures])
        self.weights = np.array([_weight(figure, shares) for figure in self.figures])
        self.goal = self._scaled(book)

    def _scaled(self, totals: Totals) -> Floats:
        return np.asarray([totals.get(figure, 0.0) for figure in self.figures] / self._scales)

    @property
    def scales(self) -> Totals:
        """What a miss in each figure is measured against."""
        return dict(zip(self.figures, self._scales.tolist(), strict=True))

    def tightened(self, factors: Totals) -> "Targets":
        """With the scales of some figures multiplied by these."""
        own = np.array([factors.get(figure, 1.0) for figure in self.figures])
        new = copy(self)
        new._scales, new.goal = self._scales * own, self.goal / own
        return new

    def of_policies(self, figures: dict[Figure, Floats], tariff: Ints) -> Floats:
        """What each policy brings to each target, a row a policy."""
        found = np.zeros((len(self.figures), len(tariff)))
        for row, figure in zip(found, self.figures, strict=True):
            row[:] = figures.get(figure._replace(tariff=None), 0.0)
            if figure.tariff is not None:
                row *= tariff == figure.tariff
        return np.ascontiguousarray(found.T / self._scales)

    def largest_miss(self, model: Totals) -> tuple[float, Figure]:
        misses = np.abs(self._scaled(model) - self.goal)
        return float(misses.max()), self.figures[misses.argmax()]


def of_whole_book(segments: Sequence[Totals], stresses: Collection[str]) -> Targets:
    """The figures of all segments and tariffs together."""
    return Targets({f: each for f, each in added(segments).items() if f.tariff is None}, stresses)


def sharing(whole: Targets, segments: Sequence[Targets]) -> list[Targets]:
    """The segments' targets, so tight that their misses add up to no more than the whole may miss.
    Best estimates of either sign cancel in the whole, and flows peak in different years."""
    sums = added(each.scales for each in segments)
    factors = {f: scale / sums[f] for f, scale in whole.scales.items() if scale < sums.get(f, 0)}
    return [each.tightened(factors) for each in segments]


def _tariff_shares(book: Totals) -> dict[int | None, float]:
    """Of the sums insured, with an annuity as ten times its yearly amount."""
    sizes: dict[int, float] = defaultdict(float)
    for figure, amount in book.items():
        if figure.kind == "amount" and figure.tariff is not None:
            sizes[figure.tariff] += amount * {"sum_insured": 1, "annuity": 10}.get(figure.name, 0)
    largest = sorted(sizes, key=lambda tariff: (-sizes[tariff], tariff))[:MOST_TARIFFS]
    whole = sum(sizes.values()) or 1
    return {None: 1.0} | {tariff: sizes[tariff] / whole for tariff in largest if len(sizes) > 1}


def _scales(book: Totals) -> Totals:
    """A figure is measured against itself, and a flow against its peak year."""
    peaks: Totals = defaultdict(float)
    largest: dict[tuple[str, int | None], float] = defaultdict(float)
    for figure, amount in book.items():
        line, kind = figure._replace(year=0), (figure.kind, figure.tariff)
        peaks[line] = max(peaks[line], abs(amount))
        largest[kind] = max(largest[kind], abs(amount))

    def least(figure: Figure) -> float:
        if figure.kind == "amount":
            return 0.0
        noise = _NOISE * largest["amount", figure.tariff]
        return max(_SMALL * largest[figure.kind, figure.tariff], noise)

    return {figure: max(peaks[figure._replace(year=0)], least(figure)) for figure in book}


def _weight(figure: Figure, shares: dict[int | None, float]) -> float:
    """Where the points are too few for all targets, the whole book comes before its tariffs."""
    weight = _STRESS_WEIGHT if figure.stress else _WEIGHTS[figure.kind]
    return weight if figure.tariff is None else max(weight * shares[figure.tariff] ** 2, 1.0)
