"""`init --from`: a first basis for the user's own file."""

import datetime
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from textwrap import wrap

from valuation.basis.model import SEXES, STATUSES
from valuation.basis.products import bundled_products, product_named
from valuation.basis.reader import basis_from_text
from valuation.engine.book import Request, read_book
from valuation.errors import InputError, WarningNotice, counted, inert
from valuation.portfolio.columns import words
from valuation.portfolio.columns.layout import Layout, label_of
from valuation.portfolio.sources.folders import expand
from valuation.portfolio.survey import MOST_CODES, Survey, survey

_ASSUMPTIONS = """\
# TODO: these two are placeholders. Give your own table (see: valuate tables list) and rate.
mortality: standard-select   # or {male: ..., female: ...}
interest: 2%

# If they apply:
# dividend: {epsilon1: 10%, epsilon2: 2%, waiting_years: 2}
# expenses: {alpha: 4%, beta: 2%, gamma: 0.2%, zillmer: 2.5%}
# timing: {premiums: instalments, interpolation: months}
# booked: {reserve: [zillmer, administration], floor: zero, plus: [unearned_premium]}
"""
_MOST_DOUBTS = 12


def _sex(code: str) -> str | None:
    return None if (sex := words.sex_named(code)) is None else SEXES[sex]


def _frequency(code: str) -> str | None:
    frequency = words.frequency_named(code)
    return None if frequency is None else str(frequency or "single")


def _status(code: str) -> str | None:
    return None if (status := words.status_named(code)) is None else STATUSES[status]


# By column: the key that maps its codes, what a code means, and what it may mean.
_CODES: dict[str, tuple[str, Callable[[str], str | None], str]] = {
    "product": ("products", product_named, ", ".join(bundled_products())),
    "sex": ("sexes", _sex, "male or female"),
    "status": ("statuses", _status, "in_force, paid_up or ended"),
    "frequency": ("frequencies", _frequency, "single, or the premiums a year"),
}


def basis_for(portfolio: str, as_named: str, date: datetime.date | None) -> tuple[str, bool]:
    """The text of a basis that names the portfolio `as_named`, and whether it needs --date."""
    files, _ = expand([portfolio])
    date = date or datetime.date.today()
    found = survey(files[0], date)
    lines = [
        *_comment(f"A basis for {portfolio}. Settle each TODO before you rely on a figure."),
        "",
        *_ASSUMPTIONS.splitlines(),
        *_products_and_tariffs(found),
        "",
        "portfolio:",
        f"  file: {_text(as_named)}",
        *_columns(found),
        *(line for name in _CODES if name in found.codes for line in _codes(name, found)),
    ]
    is_dated = "issue_date" in found.layout
    if is_dated and "birth_date" in found.layout and "entry_age" not in found.layout:
        lines.append("  # age_rule: nearest   # TODO: or last, next or calendar_year")
    day = date if is_dated else None
    doubts = _doubts("\n".join(lines), files, day)  # without the columns that are listed next
    lines += _other_columns(found.layout)
    if doubts:
        at = f" at {day}" if day else ""
        lines += ["", f"# A trial valuation{at} with the basis above left these doubts."]
        lines += [line for doubt in doubts for line in ("#", *_comment(f"TODO: {doubt}"))]
    return "\n".join(lines) + "\n", is_dated


def _products_and_tariffs(found: Survey) -> Iterator[str]:
    if "product" not in found.layout:
        yield ""
        yield "# TODO: no column gives the product, so all policies are taken as endowments."
        yield f"# product: endowment   # one of {', '.join(bundled_products())}"
    tariffs = found.codes.get("tariff", Counter())
    if any(tariffs) and len(tariffs) <= MOST_CODES:
        yield ""
        yield "# TODO: give each tariff the keys in which it differs, like {interest: 1.25%}."
        yield "tariffs:"
        for name in sorted(filter(None, tariffs)):
            yield f"  {_text(name)}: {{}}   # {counted(tariffs[name], 'row', 'rows')}"


def _columns(found: Survey) -> Iterator[str]:
    layout = found.layout
    yield "  columns:   # valuate's name: your file's header" if layout.columns else "  # columns:"
    if "policy_id" not in layout and layout.ignored:
        yield "    # policy_id: ...   # TODO: without it, repeated policies cannot be found"
    for name, place in sorted(layout.columns.items(), key=lambda item: item[1]):
        example = _like(found.examples[place][:1])
        line = f"{name}: {_text(layout.header[place])}   # {example}{_unit(layout, name)}"
        yield f"    # {line}. TODO: a guess" if name in layout.guessed else f"    {line}"


def _other_columns(layout: Layout) -> Iterator[str]:
    """None is confirmed: only the user can know that a column does not matter."""
    yield "  other_columns: warn   # or refuse: of any column that is neither read nor ignored"
    if layout.undeclared:
        yield "  # TODO: these are not read. Name each under columns, or remove the # before it to"
        yield "  # confirm that it does not bear on the valuation."
        yield "  ignore:"
    for place, values in layout.undeclared.items():
        yield f"  #   - {_text(label_of(layout.header, place))}   # {_like(values)}"


def _like(values: list[str]) -> str:
    shown = " | ".join(inert(value[:30]) for value in values)
    return f"like {shown}" if values else "empty in the first rows"


def _unit(layout: Layout, name: str) -> str:
    conversion = layout.conversion(name)
    return f", in the unit: {conversion}" if conversion else ""


def _codes(name: str, found: Survey) -> Iterator[str]:
    key, meaning, choices = _CODES[name]
    rows = {code: count for code, count in sorted(found.codes[name].items()) if code}
    if not rows:
        return
    yield f"  {key}:" if any(map(meaning, rows)) else f"  # {key}:"
    for code, count in list(rows.items())[:MOST_CODES]:
        size = counted(count, "row", "rows")
        if known := meaning(code):
            yield f"    {_text(code)}: {known}   # {size}"
        else:
            yield f"    # {_text(code)}: ...   # {size}. TODO: {choices}"


def _doubts(text: str, files: list[str], date: datetime.date | None) -> list[str]:
    """The faults of a trial valuation, one of each kind; or else its warnings."""
    try:
        book = read_book(Request(files, [basis_from_text(text)], date, keep_rejects=True))
    except InputError as error:
        faults, doubts = error.faults, []
    else:
        faults = book.tally.faults
        doubts = book.failed_checks + [n for n in book.notices if isinstance(n, WarningNotice)]
    by_kind = {(fault.column, fault.mend): str(fault) for fault in reversed(faults)}
    return [*list(reversed(by_kind.values()))[:_MOST_DOUBTS], *doubts]


def _text(text: str) -> str:
    """A user's text as a YAML value."""
    if re.fullmatch(r"\w[\w./-]*", text):
        return text
    return inert(json.dumps(text, ensure_ascii=not text.isprintable()))


def _comment(text: str) -> list[str]:
    return wrap(
        inert(text), 100, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False
    )
