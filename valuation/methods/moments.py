"""Groups by elapsed time with a guaranteed error bound. This project's own method.

Börlin cuts a Taylor series in c^x after two terms. Here each function of x is fitted over the
group's whole ages by a least-squares polynomial in c^x, and the group keeps Σ weight·(c^x)^j.
Ages are whole numbers, so the largest residual is known, and with it a bound on the error.
A range of ages whose bound is too wide is halved into bands.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from valuation.arrays import Floats, Ints, total_by
from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.members import Estimate, Members
from valuation.methods.retrospective import Form, forms
from valuation.reserves.groups import Groups
from valuation.tables.mortality import AGES

_EPSILON = float(np.finfo(float).eps)
_NOISIEST = 1e-6  # of the amount; beyond it s and e have cancelled each other's digits


def estimate(tariff: Tariff, candidates: Members, settings: GroupSettings) -> Iterator[Estimate]:
    growth = settings.growth(tariff.mortality)
    # The net and the dividend reserve share the error allowed.
    accuracy = settings.accuracy / (2 if tariff.dividend else 1)
    for form in forms(tariff, candidates):
        # The premiums are right to a few roundings of a life annuity, and s magnifies that.
        size = 1 + np.abs(form.functions[0]) + np.abs(form.functions[1])
        noise = 8 * _EPSILON * size * (1 + form.decrement.annuity[:, :1])
        form = form.where(form.look_up(noise) <= _NOISIEST)
        if len(form.members):
            yield _by_bands(form, noise, growth, settings.degree, accuracy)


def _by_bands(form: Form, noise: Floats, growth: float, degree: int, accuracy: float) -> Estimate:
    members = form.members
    groups = Groups(members.row, members.elapsed)
    elapsed, slot = groups.shared(members.elapsed), groups.index * AGES + members.entry_age

    def by_age(amounts: Floats | Ints) -> Floats:
        return total_by(slot, amounts, groups.count * AGES)

    # From here on, arrays run over slots: a group's whole ages, one group after another.
    functions = [function.T[elapsed].ravel() for function in form.functions]
    weights = [by_age(weight) for weight in form.weights]
    rounding = by_age(form.amount) * np.nan_to_num(noise.T[elapsed].ravel())
    allowed = accuracy * by_age(members.sum_insured)
    occupied = np.flatnonzero(np.bincount(slot))

    def trimmed(first: Ints, last: Ints) -> tuple[Ints, Ints]:
        youngest = occupied[np.searchsorted(occupied, first)]
        return youngest, occupied[np.searchsorted(occupied, last, side="right") - 1]

    starts = np.arange(groups.count) * AGES
    first, last = trimmed(starts, starts + AGES - 1)
    amount, bound = np.zeros((2, groups.count * AGES))
    is_first = np.zeros(groups.count * AGES, bool)
    while len(first):
        bands = _Bands(first, last, growth, degree)
        fits = [bands.fit(*pair) for pair in zip(functions, weights, strict=True)]
        error = fits[0][1] + fits[1][1] + bands.values(rounding).sum(axis=1)
        done = (error <= bands.values(allowed).sum(axis=1)) | (first == last)
        amount[first[done]], bound[first[done]] = (fits[0][0] + fits[1][0])[done], error[done]
        is_first[first[done]] = True
        first, last = first[~done], last[~done]
        middle = (first + last) // 2
        first, last = trimmed(np.append(first, middle + 1), np.append(middle, last))
    banded = Groups(np.cumsum(is_first)[slot])
    constant = banded.sum(form.constant)
    return Estimate(form.reserve, members, banded, amount[is_first] + constant, bound[is_first])


class _Bands:
    """Ranges of slots, padded to one length so that all are fitted at once."""

    def __init__(self, first: Ints, last: Ints, growth: float, degree: int) -> None:
        lengths = last - first + 1
        offsets = np.arange(lengths.max())
        self._slots, self._inside = first[:, None] + offsets, offsets < lengths[:, None]
        distinct, which = np.unique(lengths, return_inverse=True)
        designs = [_design(int(length), growth, degree) for length in distinct]
        self._powers, self._solver = np.stack(designs)[which, :, : len(offsets)].swapaxes(0, 1)

    def values(self, by_slot: Floats) -> Floats:
        return np.where(self._inside, by_slot.take(self._slots, mode="clip"), 0)

    def fit(self, function: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """Σ weight·function from the moments alone, and its bound: NaN if an age has no rates."""
        exact, weight = self.values(function), self.values(weight)
        coefficients = np.einsum("baj,ba->bj", self._solver, exact)
        moments = np.einsum("baj,ba->bj", self._powers, weight)
        residual = np.abs(np.einsum("baj,bj->ba", self._powers, coefficients) - exact).max(axis=1)
        rounding = 64 * _EPSILON * np.abs(coefficients).sum(axis=1)
        bound = (residual + rounding) * np.abs(weight).sum(axis=1)
        return (coefficients * moments).sum(axis=1), bound


@lru_cache(maxsize=1024)
def _design(length: int, growth: float, degree: int) -> Floats:
    """The powers of c^x, scaled to −1..1, by age; and the matrix that fits a function to them.
    After scaling, both depend on a band's length alone."""
    rise = np.expm1(np.arange(length) * np.log(growth))
    scaled = 2 * rise / rise[-1] - 1 if length > 1 else rise
    powers = np.vander(scaled, min(degree + 1, length), increasing=True)
    design = np.zeros((2, AGES, degree + 1))
    design[:, :length, : powers.shape[1]] = powers, np.linalg.pinv(powers).T
    return design
