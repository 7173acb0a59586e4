"""The `portfolio` key of a basis, which says how to read the policies."""

from collections.abc import Collection

from valuation.basis.model import FREQUENCIES, SEXES, STATUSES, PortfolioSettings, keys_of
from valuation.basis.products import read_product_name
from valuation.columns import COLUMNS, DATE_COLUMNS, FACTOR, NUMBER_COLUMNS, Kind
from valuation.errors import quoted
from valuation.files import limits
from valuation.files.document import Entry, percent
from valuation.files.text import ISO_DATE

AGE_RULES = ("nearest", "last", "next", "calendar_year")


def read_portfolio_settings(entry: Entry, products: Collection[str]) -> PortfolioSettings:
    keys, usual = entry.section(keys_of(PortfolioSettings)), PortfolioSettings()
    defaultable = [name for name in COLUMNS if name != "policy_id"]
    return PortfolioSettings(
        defaults={name: _default(name, e) for name, e in _given(keys["defaults"], defaultable)},
        products=_product_codes(keys["products"], products),
        file=keys["file"].text() or None,
        columns={name: _header(name, e) for name, e in _given(keys["columns"], COLUMNS)},
        sexes=_codes(keys["sexes"], SEXES),
        statuses=_codes(keys["statuses"], STATUSES),
        frequencies=_codes(keys["frequencies"], FREQUENCIES),
        allow_low_premiums=keys["allow_low_premiums"].flag(False),
        allow_ended_reserves=keys["allow_ended_reserves"].flag(False),
        single_premiums_at_issue=keys["single_premiums_at_issue"].choice(("paid", "due")),
        annuity_on_anniversary=keys["annuity_on_anniversary"].choice(("old", "new")),
        age_rule=keys["age_rule"].choice(AGE_RULES) or usual.age_rule,
        encoding=_encoding(keys["encoding"]),
        decimal=keys["decimal"].choice(("point", "comma")),
        date_order=keys["date_order"].choice(("day_first", "month_first")),
        sheet=keys["sheet"].text() or None,
        allow_duplicates=keys["allow_duplicates"].flag(False),
        ignore=_ignored(keys["ignore"]),
        other_columns=keys["other_columns"].choice(("warn", "refuse")),
        not_applicable={name: _texts(e) for name, e in _given(keys["not_applicable"], defaultable)},
        units={name: _unit(name, e) for name, e in _given(keys["units"], NUMBER_COLUMNS)},
        hidden_rows=keys["hidden_rows"].choice(("include", "skip")),
        time_zone=keys["time_zone"].text() or None,
        totals_rows=keys["totals_rows"].choice(("none",)),
        reconcile_within=keys["reconcile_within"].number(0, limits.AMOUNT, usual.reconcile_within),
        exit_date_is=keys["exit_date_is"].choice(("last_day",)),
        reconcile=keys["reconcile"].choice(("balance_sheet",)),
    )


def _given(section: Entry, columns: Collection[str]) -> list[tuple[str, Entry]]:
    """Those of the columns that a section has an entry for."""
    return [(name, entry) for name, entry in section.section(columns).items() if entry]


def _encoding(entry: Entry) -> str | None:
    if not (name := entry.text()):
        return None
    try:
        ",".encode(name)
    except (LookupError, ValueError):
        entry.fault(f"is {quoted(name)}", "Name an encoding such as windows-1251, cp932 or gbk")
        return None
    return name


def _codes(section: Entry, meanings: tuple[str, ...]) -> dict[str, str]:
    return {code: entry.choice(meanings) or "" for code, entry in section.mapping().items()}


def _product_codes(section: Entry, products: Collection[str]) -> dict[str, str]:
    named = {code: read_product_name(e, products) for code, e in section.mapping().items()}
    return {code: product for code, product in named.items() if product}


def _default(name: str, entry: Entry) -> str | float:
    if (column := COLUMNS[name]).kind is Kind.RATE:
        return percent(entry.rate(column.low, column.high, bare=column.bare))
    if name in NUMBER_COLUMNS:
        return entry.number(0, limits.AMOUNT)
    if name in DATE_COLUMNS and not ISO_DATE.fullmatch(entry.text()):
        entry.fault(f"is {quoted(entry.text())}", "Write a date in the basis like 2025-12-31")
    return entry.text()


def _unit(name: str, entry: Entry) -> str:
    """A size, a period or one of each: `thousands`, `cents per_month`, `per_cent factor`."""
    column = COLUMNS[name]
    words = entry.text().lower().replace(",", " ").replace("per ", "per_").split()
    sizes = [word for word in words if word in column.sizes]
    forms = [FACTOR] if column.may_be_factor else list(column.periods)
    others = [word for word in words if word in forms]
    if len(sizes) > 1 or len(others) > 1 or len(sizes + others) < len(words):
        return entry.choice((*column.sizes, *forms)) or ""
    return " ".join(words)


def _ignored(entry: Entry) -> list[str]:
    """A draft has the key, with all its items still commented out."""
    return [] if entry.is_blank else [item.text() for item in entry.items(may_be_empty=True)]


def _texts(entry: Entry) -> list[str]:
    return [item.text() for item in entry.items()] if entry.is_list else [entry.text()]


def _header(name: str, entry: Entry) -> str | list[str]:
    if name in ("tariff", "policy_id") and entry.is_list:
        return [item.text() for item in entry.items()]
    return entry.text()
