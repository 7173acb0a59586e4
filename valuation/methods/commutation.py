"""Exact group reserves from commutation numbers, shared by Karup's and Dickmann's methods.

A stream that stops at a policy's own end is the lifelong one less a tail, and the tail's
commutation number is a constant of the policy. For an endowment:

    A_z·ΣK − ä_z·ΣKP + Σ K(D_{x+n} − M_{x+n} + P·N_{x+h}) / D_z
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from valuation.arrays import Bools, Floats, Ints
from valuation.methods.members import Members
from valuation.reserves.decrement import WIDTH, Decrement
from valuation.reserves.groups import Groups


def reachable(decrement: Decrement, row: Ints | int, time: Ints) -> Bools:
    """Whether D is large enough to divide by."""
    return decrement.log_lives.take(row * WIDTH + np.clip(time, 0, WIDTH - 1)) > -500


@dataclass
class Commutation:
    """Groups whose members all stand at one place of one row of a decrement's grids."""

    decrement: Decrement
    members: Members
    groups: Groups
    row: Ints | int
    offset: Ints | int  # the place in the row at which each policy was issued

    @cached_property
    def _lives(self) -> Floats:
        return np.exp(self.decrement.log_lives)

    def _place(self, time: Ints) -> Ints:
        return np.asarray(self.row * WIDTH + np.minimum(self.offset + time, WIDTH - 1))

    @cached_property
    def _now(self) -> Ints:
        return self.groups.shared(self._place(self.members.elapsed))

    def endowment(self, amounts: Floats, end: Ints) -> Floats:
        constants = amounts * self._lives.take(self._place(end))
        return self.groups.sum(constants) / self._lives.take(self._now)

    def stream(self, for_life: Floats, amounts: Floats, end: Ints) -> Floats:
        amounts = amounts * (self.members.elapsed < end)
        tails = self.endowment(amounts * for_life.take(self._place(end)), end)
        return for_life.take(self._now) * self.groups.sum(amounts) - tails

    def net_reserve(self, discount: float) -> Floats:
        members, decrement = self.members, self.decrement
        on_death, on_survival, certain = (
            members.sum_insured * share
            for share in (members.on_death, members.at_maturity, members.at_term)
        )
        powers = discount ** np.arange(2 * WIDTH)
        at_term = self.groups.sum(certain * powers.take(self.offset + members.term))
        return (
            self.stream(decrement.insurance, on_death, members.term)
            + self.endowment(on_survival, members.term)
            + at_term / powers.take(self._now % WIDTH)
            - self.stream(decrement.annuity, members.net_premium, members.premium_term)
        )
