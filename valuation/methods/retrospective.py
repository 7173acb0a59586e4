"""The reserves in the form that groups by elapsed time (Börlin 4 to 6, 16, 17).

With s = Σ_{k<t} D(x,k)/D(x,t), u the same sum of the dividends δ(k), and e = 1/D(x,t):

    endowment, term, whole life   K(P+d)·s − K·e + K
    pure endowment                K·P·s
    terme fixe                    K·P·s − K·v^n·e + K·v^(n−t)
    dividend                      π·s − Π·u

No function of x depends on the term, so one group serves all terms.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats
from valuation.basis.model import Tariff
from valuation.methods.members import Members
from valuation.reserves.decrement import WIDTH, Decrement, by_death, by_death_and_lapse


class Function(NamedTuple):
    """s, e or u: what a start and payments by policy year have grown to at t."""

    name: str
    payments: Floats | float
    start: float
    sign: int  # with which it enters the reserve
    weight_name: str
    weight: Floats  # for each member

    def grid(self, decrement: Decrement) -> Floats:
        return decrement.accumulated(self.payments, self.start)

    @property
    def signed_name(self) -> str:
        return self.name if self.sign > 0 else f"−{self.name}"


@dataclass(frozen=True)
class Form:
    """reserve = Σ ±function(x,t)·weight + constant"""

    reserve: str
    decrement: Decrement
    members: Members
    functions: tuple[Function, ...]
    constant_name: str = ""
    constant: Floats | None = None

    @property
    def amount(self) -> Floats:
        """K or Π: what the reserve is proportional to."""
        return self.members.sum_insured if self.reserve == "net" else self.members.premium

    @property
    def amount_name(self) -> str:
        return "K" if self.reserve == "net" else "Π"

    def where(self, keep: Bools) -> "Form":
        if keep.all():
            return self
        return replace(
            self,
            members=self.members[keep],
            functions=tuple(each._replace(weight=each.weight[keep]) for each in self.functions),
            constant=None if self.constant is None else self.constant[keep],
        )

    def look_up(self, grid: Floats) -> Floats:
        return grid.take(self.members.entry_age * WIDTH + self.members.elapsed)


def forms(tariff: Tariff, members: Members) -> Iterator[Form]:
    """The forms of the members whose premiums have not ended, as only those have one."""
    paying = members[members.has_form & (members.elapsed <= members.premium_term)]
    yield _net_form(tariff, paying)
    if tariff.dividend is None:
        return
    for decrement, rows in by_death_and_lapse(tariff, paying.term):
        part = paying[rows]
        functions = (
            Function("s", 1.0, 0.0, 1, "π", part.dividend_premium),
            Function("u", tariff.dividend.rates(), 0.0, -1, "Π", part.premium),
        )
        yield Form("dividend", decrement, part, functions)


def _net_form(tariff: Tariff, members: Members) -> Form:
    """B is the sum paid on death, and T the sum paid at n in any case."""
    names = ("K(P+d)", "K", "K")
    if (members.on_death != members.sum_insured).any() or members.at_term.any():
        names = ("(KP + d·B)", "(B + T·v^n)", "(B + T·v^(n−t))")
    powers = tariff.discount ** np.arange(WIDTH)
    on_death, certain = members.on_death, members.at_term
    functions = (
        Function("s", 1.0, 0.0, 1, names[0], members.net_premium + (1 - powers[1]) * on_death),
        Function("e", 0.0, 1.0, -1, names[1], on_death + certain * powers.take(members.term)),
    )
    constant = on_death + certain * powers.take(members.term - members.elapsed)
    return Form("net", by_death(tariff), members, functions, names[2], constant)
