"""The reserves in the form that groups by elapsed time (Börlin 4 to 6, 16, 17).

With s = Σ_{k<t} D(x,k)/D(x,t), u the same sum of the dividends δ(k), and e = 1/D(x,t):

    endowment, term, whole life   K(P+d)·s − K·e + K
    pure endowment                K·P·s
    terme fixe                    K·P·s − K·v^n·e + K·v^(n−t)
    dividend                      π·s − Π·u

No function of x depends on the term, so one group serves all terms.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from valuation.arrays import Bools, Floats
from valuation.basis.model import Tariff
from valuation.methods.members import Members
from valuation.reserves.decrement import WIDTH, Decrement, by_death, by_death_and_lapse

# Like Decrement.accumulated: payments by policy year and a starting amount, to a grid by (x, t).
Accumulate = Callable[[Decrement, Floats | float, float], Floats]


@dataclass(frozen=True)
class Form:
    """reserve = Σ function(x,t)·weight + constant"""

    reserve: str
    decrement: Decrement
    members: Members
    functions: tuple[Floats, Floats]
    weights: tuple[Floats, Floats]
    constant: Floats
    amount: Floats  # K or Π: what the reserve is proportional to

    def where(self, keep: Bools) -> "Form":
        if keep.all():
            return self
        first, second = (weight[keep] for weight in self.weights)
        return Form(
            self.reserve,
            self.decrement,
            self.members[keep],
            self.functions,
            (first, second),
            self.constant[keep],
            self.amount[keep],
        )

    def look_up(self, grid: Floats) -> Floats:
        return grid.take(self.members.entry_age * WIDTH + self.members.elapsed)


def forms(
    tariff: Tariff, members: Members, accumulate: Accumulate = Decrement.accumulated
) -> Iterator[Form]:
    """The forms of the members whose premiums have not ended, as only those have one."""
    paying = members[members.elapsed <= members.premium_term]
    discount, decrement = tariff.discount, by_death(tariff)
    powers = discount ** np.arange(WIDTH)
    on_death = paying.sum_insured * paying.on_death
    certain = paying.sum_insured * paying.at_term
    accumulation = accumulate(decrement, 1.0, 0.0)
    yield Form(
        "net",
        decrement,
        paying,
        functions=(accumulation, accumulate(decrement, 0.0, 1.0)),
        weights=(
            paying.net_premium + (1 - discount) * on_death,
            -on_death - certain * powers.take(paying.term),
        ),
        constant=on_death + certain * powers.take(paying.term - paying.elapsed),
        amount=paying.sum_insured,
    )
    if tariff.dividend is None:
        return
    for decrement, rows in by_death_and_lapse(tariff, paying.term):
        part = paying[rows]
        yield Form(
            "dividend",
            decrement,
            part,
            functions=(
                accumulate(decrement, 1.0, 0.0) if tariff.lapse else accumulation,
                accumulate(decrement, tariff.dividend.rates(), 0.0),
            ),
            weights=(part.dividend_premium, -part.premium),
            constant=np.zeros(len(part)),
            amount=part.premium,
        )
