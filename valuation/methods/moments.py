"""Groups by elapsed time with a guaranteed error bound. This project's own method.

Börlin cuts a Taylor series in c^x after two terms. Here each function of x is fitted over the
group's whole ages by a least-squares polynomial in c^x, and the group keeps Σ weight·(c^x)^j.
Ages are whole numbers, so the largest residual is known, and with it a bound on the error.
A range of ages whose bound is too wide is halved into bands.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from valuation.arrays import AnyArray, Floats, Ints, total_by
from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.estimate import Estimate, GroupSum
from valuation.methods.members import Members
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
        grids = [function.grid(form.decrement) for function in form.functions]
        size = 1 + np.abs(grids[0]) + np.abs(grids[1])
        noise = 8 * _EPSILON * size * (1 + form.decrement.annuity[:, :1])
        form = form.where(form.look_up(noise) <= _NOISIEST)
        if len(form.members):
            yield _by_bands(form, grids, noise, growth, settings.degree, accuracy)


def _by_bands(
    form: Form, grids: list[Floats], noise: Floats, growth: float, degree: int, accuracy: float
) -> Estimate:
    members = form.members
    groups = Groups(members.row, members.elapsed)
    elapsed, slot = groups.shared(members.elapsed), groups.index * AGES + members.entry_age

    def by_age(amounts: Floats | Ints) -> Floats:
        return total_by(slot, amounts, groups.count * AGES)

    # From here on, arrays run over slots: a group's whole ages, one group after another.
    functions = [grid.T[elapsed].ravel() for grid in grids]
    weights = [by_age(function.weight) for function in form.functions]
    rounding = by_age(form.amount) * np.nan_to_num(noise.T[elapsed].ravel())
    allowed = accuracy * by_age(members.sum_insured)
    occupied = np.flatnonzero(np.bincount(slot))

    def trimmed(first: Ints, last: Ints) -> tuple[Ints, Ints]:
        youngest = occupied[np.searchsorted(occupied, first)]
        return youngest, occupied[np.searchsorted(occupied, last, side="right") - 1]

    starts = np.arange(groups.count) * AGES
    first, last = trimmed(starts, starts + AGES - 1)
    kept: list[list[AnyArray]] = []
    while len(first):
        bands = _Bands(first, last, growth, degree)
        one, two = (bands.fit(*pair) for pair in zip(functions, weights, strict=True))
        error = one.bound + two.bound + bands.values(rounding).sum(axis=1)
        done = (error <= bands.values(allowed).sum(axis=1)) | (first == last)
        kept.append([column[done] for column in (first, last, error, *one[:2], *two[:2])])
        first, last = first[~done], last[~done]
        middle = (first + last) // 2
        first, last = trimmed(np.append(first, middle + 1), np.append(middle, last))
    columns = [np.concatenate(column) for column in zip(*kept, strict=True)]
    first, last, bound, *fitted = (column[np.argsort(columns[0])] for column in columns)
    banded = Groups(np.cumsum(np.bincount(first, minlength=groups.count * AGES))[slot])
    terms = [
        GroupSum(
            f"Σ{function.weight_name}·y^{power}",
            moments[:, power],
            f"{function.signed_name}{power}",
            function.sign * coefficients[:, power],
        )
        for function, moments, coefficients in zip(
            form.functions, fitted[::2], fitted[1::2], strict=True
        )
        for power in range(degree + 1)
    ]
    if form.constant is not None:
        terms.append(GroupSum(f"Σ{form.constant_name}", banded.sum(form.constant)))
    keys = {"t": elapsed[first // AGES], "x from": first % AGES, "x to": last % AGES}
    return Estimate(form.reserve, members, banded, terms, keys, bound=bound)


class _Fit(NamedTuple):
    """By band, and by power of y: c^x scaled to run from −1 to 1 over the band."""

    moments: Floats
    coefficients: Floats
    bound: Floats  # on the error of Σ weight·function; NaN if an age has no rates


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

    def fit(self, function: Floats, weight: Floats) -> _Fit:
        exact, weight = self.values(function), self.values(weight)
        coefficients = np.einsum("baj,ba->bj", self._solver, exact)
        moments = np.einsum("baj,ba->bj", self._powers, weight)
        residual = np.abs(np.einsum("baj,bj->ba", self._powers, coefficients) - exact).max(axis=1)
        rounding = 64 * _EPSILON * np.abs(coefficients).sum(axis=1)
        bound = (residual + rounding) * np.abs(weight).sum(axis=1)
        return _Fit(moments, coefficients, bound)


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
