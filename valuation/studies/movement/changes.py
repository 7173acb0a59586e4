"""How a policy's closing row differs from its opening row. Time passing is no difference, and
neither is an annuity's escalation."""

from typing import NamedTuple

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, constant, is_constant, ratio
from valuation.reserves.cells import CAPS, CONTRACT_KEYS, Amounts, Cells
from valuation.studies.movement.standing import in_year

# A change in one of these is more often a mistake in a file than an alteration.
_IDENTITY = (
    *("tariff", "issue", "sex", "entry_age", "birth", "birth_year"),
    *("second_sex", "second_age", "second_birth", "second_birth_year"),
)
_FOLLOWING = (*CAPS, "never_began", "paid_up")  # from others, or looked at apart
_TERMS = tuple(k.name for k in CONTRACT_KEYS if k.name not in (*_IDENTITY, *_FOLLOWING))
_CENT = 0.01


class Changes(NamedTuple):
    paid_up: Bools
    altered: Bools  # in any other way, but for the bonus
    bonus: Bools
    identity: Bools  # among the altered or paid-up
    in_count: Bools

    @property
    def any(self) -> Bools:
        return self.paid_up | self.altered | self.bonus

    def at(self, rows: AnyArray) -> "Changes":
        return Changes(*(each[rows] for each in self))


def changes(old: Cells, new: Cells) -> Changes:
    """Both have their `issue`."""
    amounts = aged_like(old, new)
    identity, count = _differ(old, new, _IDENTITY), _differs(count_of(old), count_of(new))
    old_bonus = amounts.pop("bonus_sum", old.bonus_sum)
    bonus = _differs(old_bonus, bonus_for(old, new) if count.any() else new.bonus_sum)
    if all("premium_is_derived" in each.given for each in (old, new)):
        # Such a premium follows from the other columns.
        is_derived = old.given["premium_is_derived"] & new.given["premium_is_derived"]
        amounts["premium"] = np.where(is_derived, new.premium, old.premium)
    altered = identity | count | _differ(old, new, _TERMS)
    for name, amount in amounts.items():
        altered |= _differs(amount, getattr(new, name))
    # A single premium that is paid at issue makes a row paid-up on that day alone.
    was_paid_up = old.paid_up & ~((old.premium_term == 1) & (old.elapsed == 0))
    paid_up = new.paid_up & ~old.paid_up
    return Changes(
        paid_up, (altered | (was_paid_up & ~new.paid_up)) & ~paid_up, bonus, identity, count
    )


def aged_like(old: Cells, new: Cells) -> Amounts:
    """The opening amounts in the closing row's year. Where they are the closing row's but for
    the rounding of each payment to cents, they are those."""
    amounts = {name: getattr(old, name) for name in old.amounts | new.amounts}
    if old.escalation.any():
        leeway = (
            _CENT * np.maximum(old.annuity_frequency, 1) * count_of(old) * (old.escalation != 0)
        )
        for name, amount in in_year(old, new.elapsed, old.term).items():
            closing = getattr(new, name)
            amounts[name] = np.where(np.abs(amount - closing) <= leeway, closing, amount)
    return amounts


def bonus_for(policies: Cells, other: Cells) -> Floats:
    """The bonus of the other row, for as many policies as these count."""
    return other.bonus_sum * ratio(count_of(policies), count_of(other), otherwise=1)


def count_of(cells: Cells) -> Floats:
    return cells.given.get("count", cells.policies)


def _differ(old: Cells, new: Cells, names: tuple[str, ...]) -> Bools:
    found, nothing = np.zeros(len(old), bool), constant(0, len(old))
    for name in names:
        # A date that only one file has is no change.
        if (
            "birth" not in name
            or name.endswith("year")
            or (name in old.given and name in new.given)
        ):
            found |= _differs(old.given.get(name, nothing), new.given.get(name, nothing))
    return found


def _differs(old: AnyArray, new: AnyArray) -> Bools:
    if is_constant(old) and is_constant(new):
        return np.full(len(old), old[0] != new[0])
    if old.dtype.kind == "f":  # one file may be text, and the other a workbook
        return np.asarray(np.abs(old - new) > 1e-12 * np.abs(old))
    return np.asarray(old != new)
