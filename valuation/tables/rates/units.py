"""What a table's values are: mortality at all, and in which unit."""

import math
import re

import numpy as np

from valuation.arrays import Floats
from valuation.errors import InputError, WarningNotice, quoted, refusal
from valuation.files.text import folded
from valuation.tables.rates.file_values import FileValues

SURVIVORS = 0  # in place of a divisor
DIVISORS = {"q": 1, "percent": 100, "per_mille": 1000, "l": SURVIVORS}
_SET_VALUES = "Set values: q, per_mille, percent or l"
_NOT_MORTALITY = re.compile(
    r"lapse|storno|surrender|persistency|withdrawal|remarriage|rachat|improvement|trend|"
    r"projection scale|^scale |factor|faktor|facteur|anteil|bersterblichkeit",
    re.IGNORECASE,
)
_OTHER_FUNCTIONS = {"mx", "mu", "mux", "μ", "μx", "dx", "ex", "px", "nx", "cx", "tx", "rx"}
_OTHER_MEASURES = {"deathrate", "probsurv", "numberdying"}  # Eurostat's
_OTHER_WORDS = re.compile(
    r"force of|central (death|mortality)|\bm\(x\)|intensit|expectan|"
    r"überlebenswahrsch|sterbeziffer|(?-i:(?<![a-zA-Z])n?[mp]_?x(?![a-zA-Z]))",
    re.I,
)
_MONTHLY = re.compile(r"(?i)monthly[ _](q|mort|death|prob)|monatliche (q|sterbe)|q_?x?_month")
_SURVIVORS = re.compile(r"l_?\(?\[?[xy]\b|l$|survivors|lebende|überlebende", re.IGNORECASE)
_POWER_OF_TEN = r"(1(?:[ ,.']?0){2,6})(?!\d)"
_UNITS = [
    (re.compile(pattern, re.IGNORECASE), divisor)
    for pattern, divisor in (
        (rf"\b(?:per|pro|pour|je)[ _-]*{_POWER_OF_TEN}", None),
        (rf"(?<!\d){_POWER_OF_TEN}\s*[*x×·_]?\s*q", None),
        (rf"q\w*\s*[*×·x]\s*{_POWER_OF_TEN}", None),
        (r"‰|(?:pro|per|pour)[ _-]*(?:mille?\b|thousand)", 1000),
        (r"(?<!\d)(?<!\d )%|pro[cz]ent|per[ _-]?cent\b|pour ?cent", 100),  # not "34% loading"
    )
]
# Life table functions that fall with age as survivors do, and must not pass for them.
_OF_AGE = r"[_ ]?[({\[]?[xy](?![^\W\d_])"
_START = r"(?<![^\W\d_])"
_LIKE_SURVIVORS = re.compile(
    rf"{_START}(?:n?[TDNMRCdeaä]{_OF_AGE}|[tn]{_OF_AGE})|(?i:person.?years|years.lived|pylived|"
    r"durchleb|commutation|kommutation|discounted|diskontiert|lebenserwartung|expectan|lifexp|"
    r"stationary|gestorbene)"
)
_CAPITAL_L = re.compile(rf"{_START}n?L{_OF_AGE}")
_SMALL_L = re.compile(rf"{_START}l{_OF_AGE}")
_CAPITAL_S = re.compile(rf"{_START}S{_OF_AGE}")


def check_label(label: str, file: str, per: str | None = None) -> None:
    if folded(label) in _OTHER_FUNCTIONS or _OTHER_WORDS.search(label):
        problem = f"{quoted(label)} is a life table function, but not mortality q or survivors l"
        raise refusal(file, problem, "Choose the column of q or l")
    if not per and _MONTHLY.search(label):
        mend = "Set per: month, or per: year if they are yearly rates"
        raise refusal(file, f"{quoted(label)} names rates for a month", mend)
    if _NOT_MORTALITY.search(label):
        raise refusal(
            file,
            f"{quoted(label)} names lapse rates, improvement rates or factors, not mortality",
            "Choose a mortality table, or set values: q if this is one. Lapse rates go under lapse",
        )


def check_measure(value: str, file: str) -> None:
    """In long form, the value in a column may name the function. MX is a country, though."""
    is_function = folded(value) in _OTHER_FUNCTIONS and not value.isupper()
    if is_function or folded(value) in _OTHER_MEASURES or _OTHER_WORDS.search(value):
        problem = f"{quoted(value)} is a life table function, but not mortality q or survivors l"
        raise refusal(file, problem, "Choose the rows of q or l")


def stated_divisor(text: str) -> int | None:
    """The unit that a heading or title names: 100 for %, 1000 for per mille, and so on."""
    for pattern, divisor in _UNITS:
        if found := pattern.search(text):
            return divisor or int(re.sub(r"\D", "", found[1]))
    return None


def divisor_of(file_values: FileValues) -> int:
    """What turns the values into q, or SURVIVORS."""
    values = (
        file_values.ultimate
        if not np.isnan(file_values.ultimate).all()
        else file_values.select[:, 0]
    )
    values = values[~np.isnan(values)]
    if len(values) < 2:
        raise file_values.refuse("it holds too few rates", "Check the file")
    if file_values.has_signs:
        return 1
    if values.max() > 1:
        _check_function(file_values)
    if _SURVIVORS.match(file_values.label):
        _check_survivors(file_values, values, named=True)
        return SURVIVORS
    if divisor := stated_divisor(file_values.label):
        return divisor
    if np.mean(np.diff(values) <= 0) > 0.9 and values[-1] < values[0] >= 1:
        headings = [*file_values.upper_headings, *file_values.label.split()]
        _check_survivors(file_values, values, named=any(map(_SURVIVORS.match, headings)))
        return SURVIVORS
    if values.max() > 1 and (divisor := stated_divisor(file_values.title)):
        return divisor
    if np.mean(values > 1) < 0.1:  # a few are slips, and are named as such
        return 1
    if 100 < values.max() <= 1000 and values.argmax() > 0.9 * (len(values) - 1):
        return 1000
    problem = "its values pass 1, and nothing says whether they are per mille, per cent or no rates"
    raise file_values.refuse(problem, _SET_VALUES)


def check_level(file_values: FileValues, ultimate: Floats, divisor: int) -> None:
    """A wrong unit shows in middle age, where every real table lies within a factor of 100.
    A spreadsheet's percent format, say, has divided already."""
    middle = ultimate[35:61][ultimate[35:61] > 0]
    if len(middle) < 5:
        return
    level, rises = np.median(middle), middle[-1] > 1.5 * middle[0]
    if (divisor > 1 and level < 1e-4) or (level > 0.1 and rises):
        problem = f"its unit is in doubt: as read, q would be {level:.2g} in middle age"
        raise file_values.refuse(problem, _SET_VALUES)


def check_shape(file_values: FileValues, ultimate: Floats) -> None:
    """Mortality rises with age in adult life; lapse and improvement rates fall, factors are
    near 1, and chances of survival are both."""
    adult = ultimate[30:][~np.isnan(ultimate[30:])]
    adult = np.trim_zeros(adult[adult < 1], "b")
    if len(adult) < 15:
        return
    young, old = np.median(adult[: len(adult) // 3]), np.median(adult[-len(adult) // 3 :])
    if old < 0.8 * young or (ultimate[30:50] > 0.7).all():
        raise file_values.refuse(
            "its rates fall with age or are near 1 throughout, like lapse rates, improvement "
            "rates or factors and unlike mortality",
            "Choose a mortality table, or set values: q if this is one",
        )


def _check_function(file_values: FileValues) -> None:
    """For values above 1, whose size alone would make them survivors or rates per mille."""
    for heading in (file_values.label, *file_values.upper_headings[::-1]):
        if _SMALL_L.search(heading) or re.search(rf"{_START}q{_OF_AGE}", heading):
            return
        if _LIKE_SURVIVORS.search(heading):
            raise _other_function(file_values, heading)


def _check_survivors(file_values: FileValues, values: Floats, named: bool) -> None:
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
