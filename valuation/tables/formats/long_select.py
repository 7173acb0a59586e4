"""A select table in long form, with a row for each age and duration."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from valuation.errors import WarningNotice, quoted, refusal
from valuation.files.document import parse_rate
from valuation.files.text import Row, folded, words
from valuation.tables.formats.ages import age_in, is_age, is_open_group
from valuation.tables.formats.choosing import FRACTION, choose, several_tables
from valuation.tables.formats.headings import names_ages
from valuation.tables.formats.layout import Layout, heading_at, stated_start
from valuation.tables.formats.text_rows import NUMBER_START, text_at
from valuation.tables.rates.units import stated_divisor

_DURATIONS = {"duration", "dur", "policyyear", "selectyear", "dauer", "versicherungsjahr"}
_ULTIMATE = 1000  # sorts after every duration


def names_durations(heading: str) -> bool:
    return bool(_DURATIONS & {folded(heading), *words(heading)})


def may_be_durations(data: Sequence[Row], place: int) -> bool:
    """Whether a column counts up from 0 or 1, in any language."""
    numbers = sorted({n for _, row in data if (n := age_in(text_at(row, place))) is not None})
    return len(numbers) > 1 and numbers[0] in (0, 1) and numbers[-1] - numbers[0] < len(numbers)


def check_where(layout: Layout) -> None:
    """One duration's rows would pass for the rates of all years."""
    for key, value in () if layout.options.durations else layout.options.where or ():
        headed = [cells for _, cells in layout.rows if folded(key) in map(folded, cells)]
        if not headed:
            continue  # `where` itself names the fault
        headings = headed[0]
        place = list(map(folded, headings)).index(folded(key))
        data = [row for row in layout.rows if any(map(FRACTION.fullmatch, row[1]))]
        durations = {_duration(text_at(row, place)) for _, row in data}
        if not may_be_durations(data, place):
            continue
        mend = f"take it out of where and set durations: {quoted(key)}"
        if names_durations(key) and _duration(value) != max(durations):
            problem = f"where picks one duration of a select table under {quoted(key)}"
            raise refusal(layout.file, problem, f"To use each year's own rates, {mend}")
        if names_durations(key) or (len(durations) > 2 and _wears_off(headings, data, place)):
            doubt = f"where may pick one duration of a select table. If so, {mend}"
            mend = "If these are the rates for all years, by attained age, set durations: none"
            layout.notes.append(WarningNotice(f"{doubt}. {mend}"))


def _wears_off(headings: list[str], data: Sequence[Row], place: int) -> bool:
    """Whether at nearly every age the rates rise with the number in that column."""
    ages = _age_place(headings, data, place)
    by_age: dict[str, dict[int, float]] = defaultdict(dict)
    for _, row in data:
        rate = parse_rate(next(filter(FRACTION.fullmatch, row))) or 0
        by_age[text_at(row, ages)].setdefault(_duration(text_at(row, place)), rate)
    pairs = [pair for at in by_age.values() for pair in itertools.pairwise(sorted(at.items()))]
    return sum(a[1] < b[1] for a, b in pairs) > 0.8 * len(pairs)


def give_durations_columns(layout: Layout) -> None:
    rows, options, file = layout.rows, layout.options, layout.file
    top, place = heading_at(rows, "durations", str(options.durations), file)
    line, headings = rows[top]
    data = [row for row in rows[top + 1 :] if sum(map(bool, row[1])) > 1 and row[1] != headings]
    ages = _age_place(headings, data, place)
    if options.down:
        ages = stated_start(rows, options.down, age_in, file)[1]
    if error := several_tables(headings, data, [ages, place], file):
        raise error
    rates = _rate_place(layout, headings, data, (ages, place))
    by_age: dict[str, dict[int, tuple[int, str]]] = defaultdict(dict)
    for number, row in data:
        age, duration = text_at(row, ages), _duration(text_at(row, place))
        if any(row[len(headings) :]):
            mend = "Put numbers with a decimal comma in quotes"
            raise refusal(file, "the row has more values than there are headings", mend, number)
        if duration in by_age[age]:
            problem = f"this age and duration stand on line {by_age[age][duration][0]} too"
            raise refusal(file, problem, "Give each once", number, headings[place])
        by_age[age][duration] = number, text_at(row, rates)
    durations = sorted({duration for given in by_age.values() for duration in given})
    select = [duration for duration in durations if duration != _ULTIMATE]
    if len(durations) < 2 or select[0] not in (0, 1) or select[-1] - select[0] >= len(select):
        problem = "its durations do not count up from 0 or 1"
        raise refusal(file, problem, "Correct durations", line, headings[place])
    names = [
        "ultimate" if duration == _ULTIMATE else f"duration {duration}" for duration in durations
    ]
    layout.rows = [
        *(row for row in rows[:top] if sum(map(bool, row[1])) == 1),
        (line, [headings[rates]]),
        (line, [headings[ages], *names]),
        *(
            (min(given.values())[0], [age, *(given.get(d, (0, ""))[1] for d in durations)])
            for age, given in sorted(by_age.items(), key=lambda item: age_in(item[0]) or 0)
        ),
    ]
    unit = {100: "percent", 1000: "per_mille"}.get(stated_divisor(headings[rates]) or 1)
    if unit and not options.values:
        problem = f"the heading {quoted(headings[rates])} names a unit"
        raise refusal(file, problem, f"Set values: {unit}, or values: q for plain fractions")
    layout.options = replace(options, column=None, down="1")


def _duration(text: str) -> int:
    """A word in any language, an empty cell or "3+" stands for all later years."""
    number = age_in(text)
    return _ULTIMATE if number is None or is_open_group(text) else number


def _age_place(headings: list[str], data: Sequence[Row], durations: int) -> int:
    places = [
        place
        for place, heading in enumerate(headings)
        if heading
        and place != durations
        and any(is_age(text_at(row, place)) for _, row in data[:9])
    ]
    return next((place for place in places if names_ages(headings[place])), (places or [0])[0])


def _rate_place(
    layout: Layout, headings: list[str], data: Sequence[Row], axes: tuple[int, int]
) -> int:
    columns = {
        place: [text_at(row, place) for _, row in data]
        for place, heading in enumerate(headings)
        if heading and place not in axes
    }
    places = [at for at, texts in columns.items() if any(map(NUMBER_START.match, texts))]
    if not layout.options.column:
        places = [at for at in places if any(map(FRACTION.fullmatch, columns[at]))] or places
    if not places:
        raise refusal(layout.file, "it has no column of rates", "Check the file")
    return places[choose([[headings[at]] for at in places], layout.options.column, layout.file)]
