"""The `strengthening` key of a basis."""

from collections.abc import Sequence

from valuation.basis.decrements import DecrementReader
from valuation.basis.model import LOWEST_INTEREST, Strengthening
from valuation.files.document import Entry, stated_in

_USUAL_YEARS = 15  # those of the German Zinszusatzreserve


def read_strengthening(
    levels: Sequence[Entry], decrements: DecrementReader
) -> Sequence[Strengthening | None]:
    """For both sexes, or for each. `levels` are the key's entries from the top down."""
    keys = stated_in(levels, ("mortality", "interest"))
    keys = {key: entries for key, entries in keys.items() if not entries[-1].is_nothing}
    if not keys:
        return [None]
    interest, years = _interest(keys["interest"]) if "interest" in keys else (None, None)
    tables = decrements.mortality(keys["mortality"][-1]) if "mortality" in keys else [None]
    return [Strengthening(table, interest, years) for table in tables]


def _interest(levels: list[Entry]) -> tuple[float | None, int | None]:
    """The rate, and its years unless it holds for all."""
    if not levels[-1].is_mapping:
        return _rate(levels[-1]), None
    forms = [level for level in levels if level.is_mapping or level.is_nothing]
    keys = stated_in(forms, ("reference", "years"))
    if "reference" not in keys:
        levels[-1].fault("has no reference", "Write it like {reference: 1.57%, years: 15}")
        return None, None
    years = keys["years"][-1].whole(1, 150, _USUAL_YEARS) if "years" in keys else _USUAL_YEARS
    return _rate(keys["reference"][-1]), years


def _rate(entry: Entry) -> float:
    return entry.rate(LOWEST_INTEREST, 1, bare=0.2)
