"""Dickmann's method: exact, by entry age and elapsed time, with many groups (Börlin I §3.2)."""

from collections.abc import Iterator

from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.commutation import Commutation, reachable
from valuation.methods.members import Estimate, Members
from valuation.reserves.decrement import Decrement, by_death, by_death_and_lapse
from valuation.reserves.groups import Groups


def estimate(tariff: Tariff, candidates: Members, _: GroupSettings) -> Iterator[Estimate]:
    yield net_reserve(tariff, candidates)
    yield from dividend_reserves(tariff, candidates)


def net_reserve(tariff: Tariff, candidates: Members) -> Estimate:
    sums = _cells(by_death(tariff), candidates)
    return Estimate("net", sums.members, sums.groups, sums.net_reserve(tariff.discount))


def dividend_reserves(tariff: Tariff, candidates: Members) -> Iterator[Estimate]:
    if tariff.dividend is None:
        return
    for decrement, rows in by_death_and_lapse(tariff, candidates.term):
        sums = _cells(decrement, candidates[rows])
        members, end = sums.members, sums.members.premium_term
        amount = sums.stream(decrement.dividends(tariff.dividend), members.premium, end)
        amount -= sums.stream(decrement.annuity, members.dividend_premium, end)
        yield Estimate("dividend", members, sums.groups, amount)


def _cells(decrement: Decrement, candidates: Members) -> Commutation:
    members = candidates[reachable(decrement, candidates.entry_age, candidates.elapsed)]
    groups = Groups(members.row, members.entry_age, members.is_ahead)  # a row has one t, or one z
    return Commutation(decrement, members, groups, members.entry_age, 0)
