"""The `timing`, `booked` and `surrender` keys of a basis."""

from collections.abc import Sequence

from valuation.basis.model import Booked, Surrender, Tariff, Timing, keys_of
from valuation.errors import WarningNotice
from valuation.files.document import Entry
from valuation.reserves.measures import MEASURES, needs_of

TIMING_CHOICES = {
    "premiums": ("annual", "instalments"),
    "claims": ("year_end", "mid_year", "immediate"),
    "fractional": ("udd", "woolhouse"),
    "interpolation": ("days", "months"),
}
SURRENDER_RESERVES = ("net", "zillmer", "fpt")
BOOKED_KEYS = ("reserve", "floor", "plus", "unearned")
_COVERS = {key: set(measure.covers) for key, measure in MEASURES.items() if measure.covers}


def read_timing(entry: Entry) -> Timing:
    if entry.is_nothing:
        return Timing()
    keys = entry.section(TIMING_CHOICES)
    given = {key: keys[key].choice(choices) for key, choices in TIMING_CHOICES.items()}
    return Timing(**{key: value for key, value in given.items() if value})


def read_booked(entry: Entry, lacking: Sequence[str]) -> Booked | None:
    """`lacking` are the named bases that the tariff does not state."""
    if entry.is_nothing:
        return None
    keys = entry.section(BOOKED_KEYS, required=("reserve",))
    reserve, plus = _measures(keys["reserve"]), _measures(keys["plus"])
    named = reserve + plus
    for place, name in enumerate(named):
        if twice := [other for other in named[:place] if _COVERS[other] & _COVERS[name]]:
            entry.fault(f"adds {name} to {twice[0]}, which counts a reserve twice", "Remove one")
    for name in needs_of(named).intersection(lacking):
        entry.fault(f"names a reserve of the {name.replace('_', ' ')}", f"Add {name}")
    floor = keys["floor"].choice(("none", "zero", "surrender")) or "none"
    return Booked(reserve, floor, plus, _unearned(keys["unearned"], named))


def _unearned(entry: Entry, named: tuple[str, ...]) -> str:
    choice = entry.choice(("net", "own", "gross"))
    if choice in ("own", "gross") and "unearned_premium" not in named:
        mend = "Add unearned_premium to booked.plus"
        if "total" in named:
            mend = "In place of total, write its parts: net, dividend, bonus, unearned_premium"
        entry.fault("is stated, but booked does not name unearned_premium", mend)
    if choice == "gross" and (held := {"necessary", "piccard_dividend"}.intersection(named)):
        problem = f"counts twice the prepaid loading, which {held.pop()} holds already"
        entry.fault(problem, "Write net, or remove the key")
    return choice or ("own" if "fpt" in named else "net")


def _measures(entry: Entry) -> tuple[str, ...]:
    names = [item.choice(_COVERS) for item in _one_or_more(entry)]
    return tuple(name for name in names if name)


def booked_twice(rule: Booked | None) -> list[WarningNotice]:
    """A warning for each measure that is both in the floor and added after it."""
    if rule is None or rule.floor != "surrender":
        return []
    return [
        WarningNotice(
            f"The surrender value holds {name}, so a policy at the floor books it twice. "
            f"Move {name} from booked.plus to booked.reserve."
        )
        for name in ("bonus", "unearned_premium")
        if name in rule.plus
    ]


def floor_undoes_deduction(tariff: Tariff, key: str) -> list[WarningNotice]:
    """With no `surrender`, the floor is the whole net reserve, and lifts any that is below it."""
    rule = tariff.booked
    if rule is None or rule.floor != "surrender" or tariff.surrender:
        return []
    is_zillmerised = tariff.expenses is not None and tariff.expenses.zillmer > 0
    return [
        WarningNotice(
            f"With no key surrender, the surrender value is the whole net reserve, so {key}.floor "
            f"undoes all that {name} deducts from it. State what is paid, as in "
            + (f"surrender: {{of: {name}}} or " if name in SURRENDER_RESERVES else "")
            + "surrender: {share: 100%}; or, if a surrender never pays more than the "
            f"{name} reserve, set the floor to zero."
        )
        for name in rule.reserve
        if name in ("fpt", "necessary") or (name == "zillmer" and is_zillmerised)
    ]


def read_surrender(entry: Entry) -> Surrender | None:
    if entry.is_nothing:
        return None
    keys = entry.section(keys_of(Surrender))
    if entry.is_mapping and not entry.mapping():
        entry.fault("says nothing", "Add the key share or of, or write surrender: none")
    of = keys["of"].choice(SURRENDER_RESERVES)
    if keys["spread_years"] and of != "zillmer" and (of or not keys["of"]):
        keys["spread_years"].fault("goes only with the Zillmer reserve", "Write of: zillmer")
    shares = tuple(share.rate(0, 2) for share in _one_or_more(keys["share"]))
    return Surrender(shares, of or "net", keys["spread_years"].whole(1, 150) or None)


def _one_or_more(entry: Entry) -> list[Entry]:
    if entry.is_list:
        return entry.items(may_be_empty=entry.key.endswith("plus"))
    return [entry] if entry else []
