"""A basis in words: a line for a report's heading, and a row for each tariff."""

from collections.abc import Callable, Iterable, Sequence

from valuation.basis.model import SECOND_ORDER, SEXES, STRENGTHENED, Basis, Projection, Tariff
from valuation.engine.book import Book
from valuation.errors import counted, first_few
from valuation.files.document import percent
from valuation.report.frame import Column, Frame
from valuation.report.model import Fact, Role, Sheet, Table
from valuation.report.reserves import sum_in_words
from valuation.reserves.measures import as_booked
from valuation.tables.mortality import MortalityTable

BySex = Sequence[Tariff]
_CLAIMS = {"year_end": "at year end", "mid_year": "at mid-year", "immediate": "at once"}


def basis_facts(basis: Basis) -> list[Fact]:
    if "" not in basis.tariffs:
        return [("Basis", f"{basis.file.name}: tariffs {first_few(list(basis.tariffs), 6)}")]
    by_sex = basis.tariffs[""]
    tariff = by_sex[0]
    tables = " / ".join(dict.fromkeys(each.mortality.name for each in by_sex))
    extras = {
        "lapses": tariff.lapse,
        "expenses": tariff.expenses,
        "second order": tariff.has(SECOND_ORDER),
    }
    parts = [f"{tables} at {percent(tariff.rate)}"]
    parts += [name for name, given in extras.items() if given]
    facts = [("Basis", f"{basis.file.name}: {', '.join(parts)}")]
    if tariff.dividend:
        facts.append(("Dividend", _dividend(by_sex)))
    if tariff.strengthening:
        facts.append(("Strengthened", strengthening_in_words(by_sex)))
    return facts


def assumptions_table(basis: Basis) -> Table:
    """Only the columns that some tariff fills."""
    subjects: dict[str, Callable[[BySex], str]] = {
        "Mortality": lambda by_sex: _mortality([tariff.mortality for tariff in by_sex]),
        "Interest": lambda by_sex: percent(by_sex[0].rate),
        "Dividend": _dividend,
        "Lapses": lambda by_sex: _lapses(by_sex[0]),
        "Expenses": _expenses,
        "Second order": _second_order,
        "Timing": _timing,
        "Net premium": _cap,
        "Surrender value": _surrender,
        "Booked": lambda by_sex: booked_rule(by_sex[0]) if by_sex[0].booked else "",
        "Strengthening": strengthening_in_words,
    }
    names = list(basis.tariffs)
    columns = {"Tariff": [name or "All" for name in names]}
    for heading, in_words in subjects.items():
        columns[heading] = [in_words(basis.tariffs[name]) for name in names]
    columns["Projection"] = [_projection(basis.projections.get(name)) for name in names]
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    remarks = []
    if "Expenses" in columns:
        remarks.append(
            "α is charged once, β on each premium, and γ yearly on the sum insured. The Zillmer "
            "rate is the part of the initial costs that the Zillmer reserve spreads."
        )
    if "Second order" in columns:
        remarks.append("The second order is what is really expected, for the necessary reserve.")
    frame = Frame.of_columns(
        {Column(h, h, "text"): [cell or "none" for cell in cells] for h, cells in columns.items()}
    )
    title = "Assumptions by tariff" if len(names) > 1 else "Assumptions"
    return Table(title, frame, Sheet("Assumptions"), Role.APPENDIX, remarks)


def idle_lapse_notices(book: Book, tariffs: Iterable[int] | None = None) -> list[str]:
    """Of the tariffs with these numbers, or else of all that have policies."""
    if tariffs is None:
        tariffs = sorted({risk_class.tariff for risk_class in book.ledger.risk_classes})
    names = [book.bases.tariff_names[number] for number in tariffs]
    in_use = {name: book.basis.by_sex(name)[0] for name in names}
    idle = [
        name
        for name, tariff in in_use.items()
        if any(each.lapse for each in (tariff.rates, *tariff.bases.values()))
        and not tariff.dividend
    ]
    if not idle:
        return []
    where = f" of {first_few(idle, 6)}" if idle[0] else ""
    return [
        f"Lapses have no effect on the reserves{where}: they enter only the value of dividends, "
        "and there are none. The cash flows of project do depend on them."
    ]


def booked_rule(tariff: Tariff) -> str:
    if not (booked := tariff.booked):
        return "the total"
    rule = sum_in_words(as_booked(key, booked) for key in booked.reserve)
    if booked.floor != "none":
        floor = "zero" if booked.floor == "zero" else "the surrender value"
        rule += f", at least {floor} for each policy"
    if booked.plus:
        rule += f", plus {sum_in_words(as_booked(key, booked) for key in booked.plus)}"
    return rule


def _mortality(tables: Sequence[MortalityTable]) -> str:
    names = [_table_name(table) for table in tables]
    if len(set(names)) == 1:
        return names[0]
    return "; ".join(f"{sex}: {name}" for sex, name in zip(SEXES, names, strict=True))


def _table_name(table: MortalityTable) -> str:
    column = table.settings.get("column")
    return f"{table.name}, column {column}" if column else table.name


def _dividend(by_sex: BySex) -> str:
    if not (plan := by_sex[0].dividend):
        return ""
    start = f"after {counted(plan.waiting_years, 'year', 'years')}"
    words = f"{percent(plan.epsilon1)} of the premium (ε1) "
    words += start if plan.waiting_years else "from issue"
    if plan.epsilon2:
        words += f", rising by {percent(plan.epsilon2)} of it a year (ε2)"
    return words if plan.cap is None else f"{words}, up to {percent(plan.cap)}"


def _by_year(shares: Sequence[float]) -> str:
    if len(shares) == 1:
        return percent(shares[0])
    return f"{first_few(list(map(percent, shares)), 6)} by policy year"


def _lapses(owner: Tariff | Projection) -> str:
    if not (table := owner.lapse):
        return ""
    return table.name if table.files else _by_year(table.schedules[None, None])


def _expenses(by_sex: BySex) -> str:
    if not (expenses := by_sex[0].expenses):
        return ""
    base = "premium sum" if expenses.on_premium_sum else "sum insured"
    words = f"α {percent(expenses.alpha)} of the {base}, β {percent(expenses.beta)}, "
    words += f"γ {percent(expenses.gamma)}"
    if expenses.gamma_paid_up != expenses.gamma:
        words += f" ({percent(expenses.gamma_paid_up)} after the premiums)"
    if expenses.gamma_converted != expenses.gamma_paid_up:
        words += f" ({percent(expenses.gamma_converted)} if made paid-up)"
    return f"{words}, Zillmer rate {percent(expenses.zillmer)}"


def _second_order(by_sex: BySex) -> str:
    orders = [tariff.on(SECOND_ORDER) for tariff in by_sex if tariff.has(SECOND_ORDER)]
    if not orders:
        return ""
    parts = [_mortality([order.mortality for order in orders])]
    parts.append(f"interest {percent(orders[0].rate)}")
    if (lapses := _lapses(orders[0])) != _lapses(by_sex[0]):
        parts.append(f"lapses {lapses or 'none'}")
    return "; ".join(parts)


def _timing(by_sex: BySex) -> str:
    premiums = "premiums in instalments" if by_sex[0].has_instalments else "yearly premiums"
    return f"{premiums}, claims {_CLAIMS[by_sex[0].timing.claims]}"


def _surrender(by_sex: BySex) -> str:
    if not (rule := by_sex[0].surrender):
        return ""
    parts = [f"share {_by_year(rule.share)}"] if rule.share else []
    if rule.of != "net" or not parts:
        parts.append(f"of the {sum_in_words([rule.of])} reserve")
    if rule.spread_years:
        parts.append(f"with its costs spread over {counted(rule.spread_years, 'year', 'years')}")
    return " ".join(parts)


def _cap(by_sex: BySex) -> str:
    cap = by_sex[0].net_premium_cap
    return "" if cap is None else f"at most {percent(cap)} of the gross"


def strengthening_in_words(by_sex: BySex) -> str:
    if not (new := by_sex[0].strengthening):
        return ""
    tariff, parts = by_sex[0], []
    if new.mortality:
        parts.append(_mortality([each.on(STRENGTHENED).mortality for each in by_sex]))
    if new.interest is not None and new.years is None:
        parts.append(f"interest {percent(new.interest)} for all years")
    elif new.interest is not None and new.years:
        reference = f"reference rate {percent(new.interest)}"
        parts.append(f"{reference} for {counted(new.years, 'year', 'years')}")
        if new.interest >= tariff.rate:
            parts[-1] = f"{reference}, not below the tariff's"
    return "; ".join(parts)


def _projection(projection: Projection | None) -> str:
    if not projection:
        return ""
    expenses = projection.expenses
    parts = [_mortality(projection.mortality), f"interest {projection.interest.name}"]
    parts.append(f"lapses {_lapses(projection) or 'none'}")
    if expenses.per_policy:
        rise = f", rising by {percent(expenses.inflation)}" if expenses.inflation else ""
        parts.append(f"expenses {expenses.per_policy:,.2f} a year{rise}")
    if expenses.acquisition:
        parts.append(f"acquisition {expenses.acquisition:,.2f}")
    if any(expenses.commission):
        parts.append(f"commission {_by_year(expenses.commission)}")
    return "; ".join(parts)
