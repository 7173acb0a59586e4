"""Life table functions that fall with age as survivors do, and must not pass for them."""

import math
import re

from valuation.arrays import Floats
from valuation.errors import InputError, WarningNotice, quoted
from valuation.tables.rates.file_values import FileValues

_OF_AGE = r"[_ ]?[({\[]?[xy](?![^\W\d_])"
_START = r"(?<![^\W\d_])"
_OTHER = re.compile(
    rf"{_START}(?:n?[TDNMRCdeaä]{_OF_AGE}|[tn]{_OF_AGE})|(?i:person.?years|years.lived|pylived|"
    r"durchleb|commutation|kommutation|discounted|diskontiert|lebenserwartung|expectan|lifexp|"
    r"stationary|gestorbene)"
)
_CAPITAL_L = re.compile(rf"{_START}n?L{_OF_AGE}")
_SMALL_L = re.compile(rf"{_START}l{_OF_AGE}")
_CAPITAL_S = re.compile(rf"{_START}S{_OF_AGE}")


def check_function(file_values: FileValues) -> None:
    """For values above 1, whose size alone would make them survivors or rates per mille."""
    for heading in (file_values.label, *file_values.upper_headings[::-1]):
        if _SMALL_L.search(heading) or re.search(rf"{_START}q{_OF_AGE}", heading):
            return
        if _OTHER.search(heading):
            raise _other_function(file_values, heading)


def check_survivors(file_values: FileValues, values: Floats, named: bool) -> None:
    """Lx may be survivors or person-years, and Sx survival or a commutation column. Survivors
    start at a round radix, unless the table has been cut."""
    headings = " ".join([*file_values.upper_headings, file_values.label])
    capital_l = _CAPITAL_L.search(headings)
    if capital_l and any(map(_SMALL_L.search, file_values.other_headings)):
        raise _other_function(file_values, capital_l[0])
    leading = values[0] / 10 ** math.floor(math.log10(values[0])) if values[0] > 0 else 0
    if math.isclose(leading, round(leading)) or _SMALL_L.search(headings):
        return
    just_under_radix = leading > 8 and file_values.ultimate[0] == values[0]
    if (capital_l and just_under_radix) or _CAPITAL_S.search(headings):
        raise _other_function(file_values, file_values.label)
    if capital_l or not named:
        file_values.note(
            WarningNotice(
                f"{quoted(file_values.label)} is read as survivors l, but starts at no round "
                "number and may be another function. Set values: l if these are survivors"
            )
        )


def _other_function(file_values: FileValues, heading: str) -> InputError:
    return file_values.refuse(
        f"{quoted(heading)} is a life table function, but not mortality q or survivors l",
        "Choose the column of q or l",
    )
