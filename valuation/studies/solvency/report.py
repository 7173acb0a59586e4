"""The report of the life charges and the risk margin."""

from typing import NamedTuple

from valuation.arrays import Floats
from valuation.engine.book import Book
from valuation.engine.collectors.by_column import ByColumn
from valuation.errors import first_few
from valuation.files.document import percent
from valuation.report.frame import Column, Frame, Priority
from valuation.report.labels import EMPTY, label_of
from valuation.report.model import Chart, Report, Role, Sheet, Table, series_of
from valuation.studies.solvency.collector import FIGURES
from valuation.studies.solvency.margin import CHARGES
from valuation.studies.solvency.regulation import LAPSES, MASS_LAPSE, RISKS, MarginRules

OUTSIDE = (
    "Life underwriting risk alone, and so not a company's capital requirement. Market, health, "
    "default and operational risk, tax and the loss absorbed by future dividends are outside it."
)
_SHOWN_YEARS = (0, 1, 2, 3, 5, 10, 15, 20, 30, 40, 50, 60)  # on a terminal


class Capital(NamedTuple):
    by_tariff: dict[str, Floats]  # today's figures
    by: ByColumn | None
    charges: dict[str, Floats]  # by year
    largest: str  # today's lapse shock
    life: Floats
    margins: list[tuple[MarginRules, float]]  # the first is the one used


def report_of(book: Book, capital: Capital) -> Report:
    today = {name: float(by_year[0]) for name, by_year in capital.charges.items()}
    life, best_estimate = float(capital.life[0]), float(capital.by_tariff["best_estimate"].sum())
    (rules, margin), *others = capital.margins
    diversification = life - sum(today[risk] for risk in RISKS)
    years = Frame.of_columns(
        {"year": range(len(capital.life)), **_as_columns(capital.charges), "life": capital.life}
    )
    names = [name or None for name in book.bases.tariff_names]
    subtotals = _parts(capital, "tariff", names, capital.by_tariff)
    subtotals = Frame((row for row in subtotals.rows if row["policies"]), subtotals.columns)
    whole = {
        "policies": float(capital.by_tariff["policies"].sum()),
        "best_estimate": best_estimate,
        **today,
    }
    report = Report(
        "Life underwriting risk",
        document={
            "scope": OUTSIDE,
            "best_estimate": best_estimate,
            "charges": today,
            "lapse_from": capital.largest,
            "life": life,
            "diversification": diversification,
            "risk_margin": margin,
            "technical_provisions": best_estimate + margin,
            "rules": rules._asdict(),
            "other_rules": Frame(
                each._asdict() | {"risk_margin": amount} for each, amount in others
            ),
            "years": years.nested(charges=CHARGES),
            "subtotals": subtotals.nested(charges=CHARGES),
        },
        records=years,
        tables=[
            _charges(today, diversification, life, _mass_lapses(book, subtotals)),
            _provisions(best_estimate, capital.margins),
        ],
        charts=_charts(today, years),
        facts=[("Scope", OUTSIDE)],
        headline=[
            ("Life underwriting charge", f"{life:z,.2f}"),
            ("Risk margin for life risk", f"{margin:z,.2f}"),
            ("Best estimate", f"{best_estimate:z,.2f}"),
        ],
        for_python={"years": years, "subtotals": subtotals},
    )
    if len(subtotals) > 1:
        report.tables.append(_parts_table(subtotals, whole, Column("tariff"), "Subtotals"))
    if by := capital.by:
        parts = _parts(
            capital, "value", by.values, {key: by[key] for key in ("policies", *FIGURES)}
        )
        report.document |= {"by_column": by.column, "by": parts.nested(charges=CHARGES)}
        report.for_python["by"] = parts
        report.tables.append(_parts_table(parts, whole, Column("value", by.column), "By column"))
    report.tables += _run_off(years)
    return report


def _as_columns(figures: dict[str, Floats]) -> dict[Column | str, Floats]:
    """Elsewhere `lapse` is a rate."""
    return {Column(n, kind="amount") if n == "lapse" else n: each for n, each in figures.items()}


def _parts(
    capital: Capital, key: str, names: list[str] | list[str | None], sums: dict[str, Floats]
) -> Frame:
    """A part's lapse charge is its share of the shock that counts for the whole book."""
    sums = sums | {"lapse": sums[capital.largest]}
    return Frame.of_columns(
        {key: names}
        | _as_columns({name: sums[name] for name in ("policies", "best_estimate", *CHARGES)})
    )


def _mass_lapses(book: Book, subtotals: Frame) -> list[str]:
    """A remark on each share that is not the regulation's usual one."""
    stated, tariffs = book.basis.solvency.mass_lapse, [name or "" for name in subtotals["tariff"]]
    remarks = []
    for share in sorted({stated[name] for name in tariffs if name in stated} - {MASS_LAPSE}):
        names = [name for name in tariffs if stated.get(name) == share]
        where = "" if names == tariffs else f" in {first_few(names, 6)}"
        remarks.append(f"The mass lapse is {percent(share)}{where}, not {percent(MASS_LAPSE)}.")
    return remarks


def _charges(
    today: dict[str, float], diversification: float, life: float, on_shocks: list[str]
) -> Table:
    rows = [{"label": label_of(risk), "amount": today[risk]} for risk in RISKS]
    rows += [
        {"label": "Diversification", "amount": diversification},
        {"label": "Life underwriting", "amount": life},
    ]
    words = {"lapse_up": "more lapses", "lapse_down": "fewer lapses", "mass_lapse": "a mass lapse"}
    remarks = [
        "Each charge counts only the policies that lose by its shock.",
        f"Lapse is the largest of: {'; '.join(f'{words[n]} {today[n]:z,.2f}' for n in LAPSES)}.",
        *on_shocks,
    ]
    frame = Frame(rows, [Column("label", "Risk", "text"), Column("amount", "Charge")])
    return Table("Charges", frame, Sheet("Summary"), Role.SUMMARY, remarks, has_total=True)


def _provisions(best_estimate: float, margins: list[tuple[MarginRules, float]]) -> Table:
    (rules, margin), *others = margins
    amounts = {
        "Best estimate": best_estimate,
        "Risk margin": margin,
        "Technical provisions": best_estimate + margin,
    }
    frame = Frame.of_columns({Column("label", "", "text"): amounts, "amount": amounts.values()})
    remarks = ["The margin is that of life underwriting risk alone."]
    remarks += [f"It follows the {_in_words(rules)}."]
    remarks += [f"It is {amount:z,.2f} under the {_in_words(each)}." for each, amount in others]
    return Table(
        "Technical provisions", frame, Sheet("Risk margin"), Role.SUMMARY, remarks, has_total=True
    )


def _in_words(rules: MarginRules) -> str:
    words = f"{rules.name}: a cost of capital of {percent(rules.cost_of_capital)}"
    if rules.taper == 1:
        return words
    floor = f"a floor of {percent(rules.taper_floor)}" if rules.taper_floor else "no floor"
    return f"{words}, and a yearly taper factor of {percent(rules.taper)} with {floor}"


def _parts_table(parts: Frame, whole: dict[str, float], head: Column, sheet: str) -> Table:
    named = parts.with_columns(**{head.key: lambda part: part[head.key] or EMPTY})
    frame = named.with_rows({head.key: "All", **whole})
    shown = frame.select(head, Column("best_estimate", priority=Priority.EXTRA), *RISKS)
    subject = "tariff" if head.key == "tariff" else head.label
    in_sheet = frame.select(head, *frame.keys[1:])
    return Table(
        f"Charges by {subject}", shown, Sheet(sheet, in_sheet), has_total=True, may_round=True
    )


def _run_off(years: Frame) -> list[Table]:
    every = years.select("year", *RISKS, Column("life", priority=Priority.ESSENTIAL))
    few = Frame((row for row in every.rows if row["year"] in _SHOWN_YEARS), every.columns)
    remarks = [
        "Each year's charges are worked out afresh, for the policies then expected in force."
    ]
    return [
        Table("Run-off of the charges", few, None, Role.DIGEST, remarks, may_round=True),
        Table("Run-off of the charges", every, Sheet("Run-off", years), Role.APPENDIX, remarks),
    ]


def _charts(today: dict[str, float], years: Frame) -> list[Chart]:
    lines = series_of(
        years.select(
            "year", Column("life", "Life underwriting"), *(r for r in RISKS if any(years[r]))
        )
    )
    bars = Frame.of_columns(
        {"risk": map(label_of, RISKS), "charge": [today[risk] for risk in RISKS]}
    )
    return [
        Chart("Today's charges, before diversification", "Risk", "Charge", series_of(bars), "bars"),
        Chart("Run-off of the charges", "Years from the valuation date", "Charge", lines),
    ]
