"""Which of a file's columns is which."""

from collections.abc import Sequence

from valuation.basis.model import PortfolioSettings
from valuation.columns import COLUMNS, FACTOR
from valuation.errors import Fault, InputError, quoted, refusal
from valuation.files import limits
from valuation.portfolio.columns.layout import Layout, as_yaml, label_of
from valuation.portfolio.columns.required import may_be_carried
from valuation.portfolio.columns.spellings import (
    AGE,
    DURATION,
    OWN,
    RARER,
    USUAL,
    column_named,
    plain,
)
from valuation.portfolio.columns.units import (
    UnclearUnit,
    conversion_of,
    heading_parts,
    may_be_another_thing,
    without_joined_unit,
)

_ESSENTIAL = {  # columns that every file needs, and the others that can stand in for each
    "sum_insured": ("annuity",),
    "entry_age": ("birth_date", "attained_age"),
    "elapsed": ("elapsed_months", "issue_date"),
}
# If two headers could each be one of these, neither is read, and both get the warning for that.
_MAY_STAY_UNREAD = ("status", "reported_reserve", "bonus_sum", "alive")
_IN_MONTHS = {"term": "term_months", "premium_term": "premium_term_months"}
_MAY_STAY_UNREAD_IF_RARE = (*_IN_MONTHS.values(), "maturity_age", "annuity")
# A header in another unit is not needed beside these.
_SURER = {
    "entry_age": ("birth_date", "attained_age"),
    "elapsed": ("elapsed_months",),
    "term": ("maturity_date",),
}
_OWN, _USUAL, _RARER, _OTHER_UNIT = range(4)  # how well a header fits a column, best first


def read_header(file: str, header: list[str], line: int, settings: PortfolioSettings) -> Layout:
    layout = Layout(file, header, line, {}, {})
    layout.told_to_ignore = {
        place for wanted in settings.ignore for place in _ignored(header, wanted)
    }
    faults = _take_mapped(layout, settings) + _take_known(layout, settings)
    layout.defaults = {k: v for k, v in settings.defaults.items() if k not in layout.columns}
    faults = faults or _settle_doubtful(layout)
    as_named = list(layout.columns.items())  # a column in months may yet change its name
    faults += _settle_units(layout, settings)
    layout.not_applicable = {
        place: settings.not_applicable[name]
        for name, place in (*as_named, *layout.columns.items())
        if name in settings.not_applicable
    }
    if settings.is_lenient:
        return layout
    if settings.is_history:
        if "issue_date" not in layout:
            mend = "Add it, or name it in the basis with portfolio.columns.issue_date"
            raise refusal(
                file, "the column is missing, and a history needs it", mend, line, "issue_date"
            )
        layout.lacks = faults  # the study says which of them matter
        return layout
    if faults := faults or [
        layout.missing(name)
        for name, others in _ESSENTIAL.items()
        if not any(each in layout for each in (name, *others))
    ]:
        layout.lacks = faults
        if not may_be_carried(layout, settings):
            raise InputError(faults)
    return layout


def places_headed(header: list[str], wanted: str) -> list[int]:
    """Where a heading from the basis stands: as it is written, or else nearly so."""
    labels = [label_of(header, place) for place in range(len(header))]
    for form in (str, plain) if plain(wanted) else (str,):
        for headings in (labels, map(without_joined_unit, labels)):
            if found := [at for at, own in enumerate(headings) if form(own) == form(wanted)]:
                return found
    return []


def _ignored(header: list[str], wanted: str) -> list[int]:
    """To ignore `premium %` is not to ignore `premium`."""
    signs = set(wanted).intersection("%‰¢")
    return [place for place in places_headed(header, wanted) if signs.issubset(header[place])]


def _assign(layout: Layout, name: str, places: list[int]) -> list[Fault]:
    if len(places) == 1:
        layout.columns[name] = places[0]
        return []
    listed = " and ".join(quoted(layout.header[place]) for place in places)
    mend = f"Rename or remove all but one, or choose it with portfolio.columns.{name}"
    return [Fault(layout.file, f"{listed} could each be {name}", mend, layout.header_line, name)]


def _take_mapped(layout: Layout, settings: PortfolioSettings) -> list[Fault]:
    faults = []
    found: dict[str, list[int]] = {}
    for name, wanted in settings.mapped:
        places = places_headed(layout.header, wanted)
        if COLUMNS[name].of_exits and not (places and settings.reads_exits):
            layout.mapped.update(places)  # one basis serves all commands, and files with no exits
            continue
        if free := [place for place in places if place not in layout.told_to_ignore]:
            faults += _assign(layout, name, free)
            layout.mapped.update(free)
            found.setdefault(name, []).append(free[0])
            continue
        problem = "the basis names a column that is missing"
        mend = f"Set portfolio.columns.{name} to one of: {', '.join(filter(None, layout.header))}"
        if places:
            problem = f"the basis both ignores this column and names it as {name}"
            mend = "Remove it from portfolio.ignore or from portfolio.columns"
        faults.append(Fault(layout.file, problem, mend, layout.header_line, wanted))
    layout.joined = {name: places for name, places in found.items() if len(places) > 1}
    # Of joined columns, one is kept from being recognised as anything else: a tariff's last, and
    # an id's first. What tells the parts of a contract apart may well be their tariff or date.
    if "policy_id" in layout.joined:
        layout.columns["policy_id"] = layout.joined["policy_id"][0]
    return faults


def _take_known(layout: Layout, settings: PortfolioSettings) -> list[Fault]:
    """Each column that the basis does not map goes to the header that fits it best."""
    fits: dict[str, dict[int, int]] = {}  # by name, how well the heading at each place fits
    taken = {*layout.columns.values(), *layout.told_to_ignore}
    for place, heading in enumerate(layout.header):
        if place not in taken and (found := _fit(heading, settings)):
            name, fit = found
            fits.setdefault(name, {})[place] = fit
    faults = []
    for name, by_place in fits.items():
        surer = any(key in fits or key in layout.columns for key in _SURER.get(name, ()))
        if name in settings.columns or (surer and min(by_place.values()) > _USUAL):
            continue
        # Beside an annual premium, a plain `premium` is the instalment.
        annual = [place for place in by_place if _is_annual(name, layout.header[place])]
        best = min(by_place[place] for place in annual or by_place)
        places = [place for place in annual or by_place if by_place[place] == best]
        if len(places) > 1 and best > _USUAL and name in _MAY_STAY_UNREAD_IF_RARE:
            continue
        if len(places) > 1 and name in _MAY_STAY_UNREAD:
            continue
        faults += _assign(layout, name, places)
        others = [place for place in by_place if place not in places]
        if others and name != "policy_id":
            layout.notices.append(
                f"{name} is taken from {quoted(layout.heading(name))}, "
                f"not from {quoted(layout.header[others[0]])}"
            )
    return faults


def _fit(heading: str, settings: PortfolioSettings) -> tuple[str, int] | None:
    """The column that a heading names, and how well."""
    name, word = column_named(heading, settings.reads_exits), plain(heading)
    if name is None:
        return None
    column = COLUMNS[name]
    is_usual = word in USUAL and word not in RARER
    fit = _OWN if word in OWN else _USUAL if is_usual else _RARER
    if column.unit is None:
        return name, fit
    if may_be_another_thing(column, heading) and (fit == _RARER or not column.is_time):
        return None
    try:
        conversion = conversion_of(column, heading, settings.units.get(name, ""))
    except UnclearUnit:
        return None
    if conversion.words == ("months",) and name in _IN_MONTHS and name not in settings.units:
        return _IN_MONTHS[name], _OTHER_UNIT
    if heading_parts(heading).units and conversion.factor != 1:
        return name, _OTHER_UNIT
    return name, fit


def _is_annual(name: str, heading: str) -> bool:
    says_so = "per_year" in heading_parts(heading).units or plain(heading) in (
        "jbrutto",
        "annprem",
    )
    return says_so and bool(COLUMNS[name].periods)


def _settle_doubtful(layout: Layout) -> list[Fault]:
    """`duration` is the term in some systems and the time elapsed in others, and `age` may be
    at entry or today. Such a header counts only where the other columns leave one meaning."""
    faults = []
    for place, heading in enumerate(layout.header):
        if place in layout.columns.values() or place in layout.told_to_ignore:
            continue
        name = heading_parts(heading).name
        if name in DURATION:
            stated = {
                "term": ("term", "term_months", "maturity_date", "maturity_age"),
                "elapsed": ("elapsed", "elapsed_months", "issue_date"),
            }
            meanings = [key for key, by in stated.items() if not any(k in layout for k in by)]
        elif name in AGE:
            known = any(key in layout for key in ("entry_age", "birth_date", "attained_age"))
            meanings = [] if known else ["entry_age", "attained_age"]
        else:
            continue
        if len(meanings) == 1:
            layout.columns[meanings[0]] = place
            layout.guessed.add(meanings[0])
            layout.notices.append(
                f"column {quoted(heading)} is read as {meanings[0]}, as no other column gives that"
            )
        elif meanings:
            problem = f"this header is ambiguous: it may mean {' or '.join(meanings)}"
            written = as_yaml(heading)
            ways = " or ".join(f"portfolio: {{columns: {{{key}: {written}}}}}" for key in meanings)
            mend = f"Say which with portfolio.columns in the basis: {ways}"
            faults.append(Fault(layout.file, problem, mend, layout.header_line, heading))
    return faults


def _settle_units(layout: Layout, settings: PortfolioSettings) -> list[Fault]:
    """Give each column its conversion, by its heading or by portfolio.units."""
    layout.stated_units = set(settings.units)
    given = settings.units | _months_as_terms(layout, settings)
    faults = []
    for name in [name for name in layout.columns if COLUMNS[name].unit]:
        heading = layout.heading(name)
        try:
            found = conversion_of(COLUMNS[name], heading, given.get(name, ""))
        except UnclearUnit as unclear:
            faults.append(
                Fault(layout.file, unclear.problem, unclear.mend, layout.header_line, heading)
            )
            continue
        if found.factor != 1 or FACTOR in found.words:
            layout.notices.append(
                f"column {quoted(heading)} is read as {name}, in the unit: {found}"
            )
        if found.words:
            layout.conversions[name] = found
    if finer := layout.conversion("elapsed"):  # policies may then stand between anniversaries
        del layout.conversions["elapsed"]
        place = layout.columns.pop("elapsed")
        if "elapsed_months" not in settings.columns:
            layout.columns["elapsed_months"] = place
            months = conversion_of(COLUMNS["elapsed_months"], "", finer.words[0])
            layout.conversions["elapsed_months"] = months
    return faults


def _months_as_terms(layout: Layout, settings: PortfolioSettings) -> dict[str, str]:
    """A term in months becomes the term, with its unit, unless something else gives that."""
    units = {}
    for name, in_months in _IN_MONTHS.items():
        by_dates = name == "term" and "maturity_date" in layout and "issue_date" in layout
        if name in layout.columns or by_dates:
            continue
        if in_months in layout.columns:
            layout.defaults.pop(name, None)
            layout.columns[name] = layout.columns.pop(in_months)
            heading = layout.heading(name)
            if in_months in settings.units:
                units[name] = settings.units[in_months]
            elif heading == in_months or not (
                name in settings.units or heading_parts(heading).units & {"years", "year"}
            ):
                units[name] = "months"
        elif in_months in layout.defaults and name not in layout.defaults:
            months = layout.defaults.pop(in_months)
            layout.defaults[name] = months if isinstance(months, str) else months / 12
    return units


def _is_name(cell: str) -> bool:
    # Most cells are numbers and ids, and are spared the search for units.
    return sum(map(str.isalpha, cell[:200])) > 1 and column_named(cell) is not None


def find_header(rows: Sequence[Sequence[str]], file: str, settings: PortfolioSettings) -> int:
    """The first of the rows with the most names that mean something."""
    known = {*DURATION, *AGE, *(plain(header) for _, header in settings.mapped)} - {""}
    scores = [
        len({plain(c) for c in cells[: limits.COLUMNS] if plain(c) in known or _is_name(c)})
        for cells in rows
    ]
    if not any(any(cells) for cells in rows):
        raise refusal(file, "it is empty", "Give a header and a row for each policy")
    if not any(scores) and settings.is_lenient:
        scores = [sum(map(bool, cells)) for cells in rows]
    if not any(scores):
        raise refusal(
            file,
            f"none of its first {limits.TITLE_ROWS} rows is a header with known column names",
            "Name the columns policy_id, entry_age, term, elapsed, sum_insured and premium, "
            "or map yours with portfolio.columns in the basis; valuate init --from drafts one",
            line=1,
        )
    found = scores.index(max(scores))
    if len(rows[found]) > limits.COLUMNS:
        problem = f"it has more than the limit of {limits.COLUMNS:,} columns"
        raise refusal(file, problem, "Export only the columns needed")
    return found
