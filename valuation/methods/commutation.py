"""Exact group reserves from commutation numbers, shared by Karup's and Dickmann's methods.

A stream that stops at a policy's own end is the lifelong one less a tail, and the tail's
commutation number is a constant of the policy. These constants add up to H. For an endowment:

    A_z·ΣK − ä_z·ΣKP + ΣH / D_z,  with H = K(D_{x+n} − M_{x+n} + P·N_{x+h})
"""

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant
from valuation.methods.estimate import Estimate, GroupSum
from valuation.methods.members import Members
from valuation.reserves.decrement import WIDTH, Decrement
from valuation.reserves.groups import Groups


def reachable(decrement: Decrement, row: Ints | int, time: Ints) -> Bools:
    """Whether D is large enough to divide by."""
    return decrement.log_lives.take(row * WIDTH + np.clip(time, 0, WIDTH - 1)) > -500


class Commutation:
    """Groups whose members all stand at one place of one row of a decrement's grids. Payments are
    added one kind at a time."""

    def __init__(
        self, decrement: Decrement, members: Members, first_age: int | None = None
    ) -> None:
        """By attained age on the row of `first_age`; without it, on each entry age's own row."""
        self.decrement, self.members = decrement, members
        self._row: Ints | int = members.entry_age
        self.offset: Ints | int = 0  # the place in the row at which each policy was issued
        shared = {"x": members.entry_age, "t": members.elapsed}
        if first_age is not None:
            self._row, self.offset = first_age, members.entry_age - first_age
            shared = {"age": members.attained_age}
        self._groups = Groups(members.row, *shared.values())
        self._keys = {name: self._groups.shared(column) for name, column in shared.items()}
        self._lives = np.exp(decrement.log_lives)
        self._now = self._groups.shared(self._place(members.elapsed))
        self._terms: list[GroupSum] = []
        self._constants = np.zeros(len(members))  # H

    def _place(self, time: Ints) -> Ints:
        return np.asarray(self._row * WIDTH + np.clip(self.offset + time, 0, WIDTH - 1))

    def add_endowment(self, amounts: Floats, end: Ints) -> None:
        self._constants += amounts * self._lives.take(self._place(end))

    def add_stream(
        self, names: tuple[str, str], for_life: Floats, amounts: Floats, end: Ints
    ) -> None:
        """`names` are those of the sum and of the lifelong value."""
        amounts = amounts * (self.members.elapsed < end)
        self.add_endowment(-amounts * for_life.take(self._place(end)), end)
        self._terms.append(
            GroupSum(names[0], self._groups.sum(amounts), names[1], for_life.take(self._now))
        )

    def estimate(self, reserve: str) -> Estimate:
        lives = self._lives.take(self._now)
        constants = GroupSum("ΣH", self._groups.sum(self._constants), "1/D", 1 / lives)
        return Estimate(reserve, self.members, self._groups, [*self._terms, constants], self._keys)

    def add_instalments(
        self,
        names: tuple[str, str],
        sign: int,
        early: Floats,
        late: Floats,
        years: tuple[Ints, Ints],
    ) -> None:
        """Payments over the `years` from one anniversary to another, worth `early` at the start of
        each year and `late` at its end. The late ones are ä less its first payment."""
        annuity, (start, end) = self.decrement.annuity, years
        if not (late.any() or start.any()):
            self.add_stream(names, sign * annuity, early, end)
            return
        running, begun = self.members.elapsed < end, start <= self.members.elapsed
        whole, late = running * (early + late), running * late
        self.add_stream(names, sign * annuity, whole * begun, end)
        self.add_endowment(sign * ~begun * (whole * annuity.take(self._place(start)) - late), start)
        self.add_endowment(sign * (late - ~begun * whole * annuity.take(self._place(end))), end)
        name = f"{names[0]} at the year's end"
        self._terms.append(GroupSum(name, self._groups.sum(late * begun), "", -sign))

    def net_reserve(self, discount: float) -> Estimate:
        members = self.members
        name = "ΣK" if (members.on_death == members.sum_insured).all() else "ΣB"
        self.add_stream((name, "A"), self.decrement.insurance, members.on_death, members.term)
        early = members.net_premium * members.premium_start
        late = members.net_premium * members.premium_end
        paying = (constant(0, len(members)), members.premium_term)
        self.add_instalments(("ΣKP", "−ä"), -1, early, late, paying)
        if members.annuity_start.any() or members.annuity_end.any():
            paid = (members.deferment, members.term)
            self.add_instalments(("ΣR", "ä"), 1, members.annuity_start, members.annuity_end, paid)
        self.add_endowment(members.at_maturity, members.term)
        if members.at_term.any():
            powers = discount ** np.arange(2 * WIDTH)
            certain = members.at_term * powers.take(self.offset + members.term)
            growth = 1 / powers.take(self._now % WIDTH)
            self._terms.append(GroupSum("ΣT·v^end", self._groups.sum(certain), "1/v^now", growth))
        return self.estimate("net")
