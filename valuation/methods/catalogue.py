"""The groupings and methods by the names that users give."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from valuation.arrays import Ints
from valuation.basis.model import Basis, GroupSettings, Tariff
from valuation.errors import UsageError, quoted, refusal, suggestion
from valuation.methods import dickmann, jecklin, jecklin_borch, karup, lidstone, moments
from valuation.methods.estimate import Estimate
from valuation.methods.members import Members
from valuation.reserves.cells import Cells

NO_METHOD = "none"  # individual reserves only
_PAIR = 256  # packs (x, t) into one key


class Grouping(NamedTuple):
    name: str
    title: str
    key: Callable[[Cells], Ints]
    age: Callable[[Cells], Ints]  # the age whose centre a row shows

    def label(self, key: int) -> int | list[int]:
        return list(divmod(key, _PAIR)) if self.name == "entry" else key

    def key_named(self, text: str) -> int:
        """From 12, or for `entry` from 35,12 or x=35 t=12."""
        numbers = [int(digits) for digits in re.findall("[0-9]{1,3}", text)]
        if self.name == "entry" and re.fullmatch(r"\[?(x=)?[0-9]{1,3}[, ]+(t=)?[0-9]{1,3}]?", text):
            return numbers[0] * _PAIR + numbers[1]
        if self.name != "entry" and re.fullmatch("[0-9]{1,3}", text):
            return numbers[0]
        if self.name == "entry":
            example = "the entry age and the elapsed time, like 35,12"
        else:
            example = f"the {self.title} in years, like 12"
        raise UsageError(f"--group-key {quoted(text)} names no group. Give {example}.")


@dataclass(frozen=True)
class Method:
    name: str
    grouping: Grouping
    estimate: Callable[[Tariff, Members, GroupSettings], Iterator[Estimate]]
    obstacle: Callable[[Tariff, GroupSettings], str | None] = lambda *_: None
    is_as_published: Callable[[Tariff], bool] = lambda _: True
    bounded: bool = False
    # If so it takes any level policy, and keeps generations apart. If not, it needs `has_form`.
    is_prospective: bool = False


def _entry_age(cells: Cells) -> Ints:
    return cells.entry_age


def _attained_age(cells: Cells) -> Ints:
    return cells.entry_age + cells.elapsed


GROUPINGS = {
    grouping.name: grouping
    for grouping in (
        Grouping("t", "elapsed time", lambda c: c.elapsed, _entry_age),
        Grouping("remaining", "remaining term", lambda c: c.term - c.elapsed, _attained_age),
        Grouping("age", "attained age", _attained_age, _attained_age),
        Grouping(
            "entry",
            "entry age and elapsed time",
            lambda c: c.entry_age * _PAIR + c.elapsed,
            _entry_age,
        ),
    )
}
METHODS = {
    method.name: method
    for method in (
        Method(
            "jecklin-borch",
            GROUPINGS["t"],
            jecklin_borch.estimate,
            jecklin_borch.obstacle,
            jecklin_borch.is_as_published,
        ),
        Method("jecklin", GROUPINGS["t"], jecklin.estimate),
        Method("moments", GROUPINGS["t"], moments.estimate, bounded=True),
        Method("lidstone", GROUPINGS["remaining"], lidstone.estimate),
        Method("karup", GROUPINGS["age"], karup.estimate, is_prospective=True),
        Method("dickmann", GROUPINGS["entry"], dickmann.estimate, is_prospective=True),
    )
}


class Choice(NamedTuple):
    """The methods that --group and --method ask for."""

    candidates: tuple[Method, ...]
    insisted: bool  # named by the user, so not to be left out
    only_first: bool

    @classmethod
    def of(
        cls, group: str | None, names: Sequence[str], compare: bool, or_none: bool = False
    ) -> "Choice":
        group = "remaining" if group == "n-t" else group
        if group is not None and group not in GROUPINGS:
            raise UsageError(f"{quoted(group)} is no grouping. {suggestion(group, GROUPINGS)}.")
        if or_none and NO_METHOD in names:
            if group is not None or set(names) != {NO_METHOD}:
                raise UsageError(
                    "--method none forms no groups. Leave out --group and other methods."
                )
            return cls((), insisted=True, only_first=False)
        for name in names:
            if name not in METHODS:
                mend = suggestion(name, [*METHODS, NO_METHOD] if or_none else METHODS)
                raise UsageError(f"{quoted(name)} is no method. {mend}.")
            if group not in (None, own := METHODS[name].grouping.name):
                raise UsageError(f"{name} groups by {own}, not by {group}. Leave out --group.")
        if names:
            named = tuple(METHODS[name] for name in dict.fromkeys(names))
            return cls(named, insisted=True, only_first=False)
        group = group or (None if compare else "t")
        fitting = tuple(m for m in METHODS.values() if group in (None, m.grouping.name))
        return cls(fitting, insisted=False, only_first=not compare)

    def applicable(self, tariffs: Sequence[Tariff], basis: Basis) -> "Chosen":
        chosen = Chosen([], set(), [])
        for method in self.candidates:
            reasons = (method.obstacle(tariff, basis.grouping) for tariff in tariffs)
            if reason := next(filter(None, reasons), None):
                if self.insisted:
                    problem = f"{method.name} does not apply: {reason}"
                    raise refusal(basis.file.name, problem, "Use --method jecklin or moments")
                chosen.notices.append(f"{method.name} is left out: {reason}.")
                continue
            chosen.methods.append(method)
            if not self.insisted and not all(map(method.is_as_published, tariffs)):
                chosen.extras.add(method.name)
        chosen.methods.sort(key=lambda method: method.name in chosen.extras)
        if self.only_first:
            del chosen.methods[1:]
        return chosen


class Chosen(NamedTuple):
    methods: list[Method]
    # Those that stand beyond their published case and were not asked for. They come last and no
    # tolerance covers them, so a script that knows only the others is not upset.
    extras: set[str]
    notices: list[str]  # on those left out
