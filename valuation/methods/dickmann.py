"""Dickmann's method: exact, by entry age and elapsed time, with many groups (Börlin I §3.2)."""

from collections.abc import Iterator

from valuation.basis.model import GroupSettings, Tariff
from valuation.methods.commutation import Commutation, reachable
from valuation.methods.estimate import Estimate
from valuation.methods.members import Members
from valuation.reserves.decrement import Decrement, by_death, by_death_and_lapse


def estimate(tariff: Tariff, candidates: Members, _: GroupSettings) -> Iterator[Estimate]:
    yield net_reserve(tariff, candidates)
    yield from dividend_reserves(tariff, candidates)


def net_reserve(tariff: Tariff, members: Members) -> Estimate:
    return _by_entry_age(by_death(tariff), members).net_reserve(tariff.discount)


def dividend_reserves(tariff: Tariff, candidates: Members) -> Iterator[Estimate]:
    if tariff.dividend is None:
        return
    for decrement, rows in by_death_and_lapse(tariff, candidates.term):
        sums = _by_entry_age(decrement, candidates[rows])
        members, end = sums.members, sums.members.premium_term
        dividends = decrement.dividends(tariff.dividend)
        sums.add_stream(("ΣΠ", "dividends for life"), dividends, members.premium, end)
        sums.add_stream(("Σπ", "−ä"), -decrement.annuity, members.dividend_premium, end)
        yield sums.estimate("dividend")


def _by_entry_age(decrement: Decrement, members: Members) -> Commutation:
    return Commutation(decrement, members[reachable(decrement, members.entry_age, members.elapsed)])
