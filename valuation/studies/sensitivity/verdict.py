"""Which way the reserve moves, from the two tables alone (Christen A to C, and 5).

If q' − q keeps one sign over the term and never grows in size, the repriced net reserve of an
endowment or terme fixe moves against it. The proof needs ä'(k) to fall with k, which the paper
takes for granted and infant ages can break; here it is checked.
"""

import numpy as np

from valuation.arrays import Bools, Ints, rows_by, total_by
from valuation.basis.model import Tariff
from valuation.engine.book import Book
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.decrement import by_death
from valuation.reserves.groups import Groups

VERDICTS = ("rises", "falls", "unchanged", "undetermined")
_RISES, _FALLS, _UNCHANGED, _UNDETERMINED = range(4)
_ROUNDING = 4e-16  # in q' − q, so that a constant addition counts as constant


def in_scope(assumptions: Assumptions, cells: Cells) -> Bools:
    """Endowments and terme fixe with yearly premiums over the whole term, as in the paper."""
    product = assumptions.by_product(cells, lambda p: p.is_endowment or p.is_terme_fixe)
    product = product & ~assumptions.by_tariff(cells, lambda t: t.has("net_premium_cap"))
    return np.asarray(product & (cells.premium_term == cells.term) & assumptions.is_classic(cells))


def count_verdicts(book: Book) -> list[dict[str, int]]:
    """For each other basis with which the book was read, the policies that get each verdict."""
    old, *others = book.bases.scenarios
    counts = np.zeros((len(others), len(VERDICTS)), int)
    for part in book.parts():
        cells = part[in_scope(old, part)]
        for _, rows in rows_by(cells.risk_class):
            judge = Judge(old, own := cells[rows])
            for count, new in zip(counts, others, strict=True):
                count += total_by(judge.verdicts(new), own.policies, len(VERDICTS)).astype(int)
    counts[:, _UNDETERMINED] += book.tally.valued - counts.sum(axis=1)
    return [dict(zip(VERDICTS, count, strict=True)) for count in counts.tolist()]


class Judge:
    """Verdicts on the cells of one risk class, for any number of new bases."""

    def __init__(self, old: Assumptions, cells: Cells) -> None:
        self._cells, self._old, self._scope = cells, old.tariff_of(cells), in_scope(old, cells)
        cells = cells[self._scope]
        self._contracts = Groups(cells.entry_age, cells.term)
        self._age, self._term = map(self._contracts.shared, (cells.entry_age, cells.term))
        # The reserve is 0 at t = 0 and K at t = n on any table.
        inside = (cells.elapsed + cells.between > 0) & (cells.elapsed < cells.term)
        self._can_move = inside & (cells.term > 1) & cells.insured

    def verdicts(self, assumptions: Assumptions) -> Ints:
        """For each cell, an index into VERDICTS."""
        new = assumptions.tariff_of(self._cells)
        verdicts = np.full(len(self._scope), _UNDETERMINED)
        if new.interest == self._old.interest and self._scope.any():
            found = self._by_contract(new)[self._contracts.index]
            still = (found != _UNDETERMINED) & ~self._can_move
            verdicts[self._scope] = np.where(still, _UNCHANGED, found)
            verdicts[~in_scope(assumptions, self._cells)] = _UNDETERMINED
        return verdicts

    def _by_contract(self, new: Tariff) -> Ints:
        age, term = self._age[:, None], self._term[:, None]
        years = np.arange(term.max())
        before, after = (tariff.mortality.rates[age, years] for tariff in (self._old, new))
        sign = np.sign(after[:, :1] - before[:, :1])
        size = np.where(sign == 0, np.abs(after - before), sign * (after - before))
        annuity = by_death(new).span(age, years, term).value(by_death(new).annuity)
        holds = (
            (size[:, 1:] >= -_ROUNDING)
            & (size[:, 1:] <= size[:, :-1] + _ROUNDING)
            & (annuity[:, 1:] <= annuity[:, :-1] * (1 + 1e-13))
            & (np.maximum(before, after)[:, :-1] < 1)
        )
        premises = (holds | (years[1:] >= term)).all(axis=1)
        direction = np.choose(sign[:, 0].astype(int) + 1, [_RISES, _UNCHANGED, _FALLS])
        return np.where(premises, direction, _UNDETERMINED)
