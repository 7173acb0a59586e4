"""The report of `explain`: one policy, so that its reserve can be checked with a calculator."""

from valuation.basis.model import SEXES
from valuation.engine.book import Book
from valuation.engine.collectors.search import Found
from valuation.files.document import percent
from valuation.reports.audit import book_audit, book_facts, book_stamp
from valuation.reports.model import TO_READ, Chart, Column, Report, Series, Table, Value, words_for
from valuation.reserves.individual import Valuation
from valuation.reserves.schedule import schedule

_HEADINGS = {
    "q": Column("q", "rate"),
    "lapse": Column("Lapse", "rate"),
    "net_premium": Column("Net\npremium"),
    "savings_premium": Column("Savings\npremium"),
    "risk_premium": Column("Risk\npremium"),
    "dividend_premium": Column("Dividend\npremium"),
    "dividend_paid": Column("Dividend\npaid"),
    "net": Column("Net\nreserve"),
    "dividend": Column("Dividend\nreserve"),
}
_NET = ("q", "net_premium", "savings_premium", "risk_premium", "net")
_DIVIDEND = ("dividend_premium", "dividend_paid", "dividend")


def describe_policy(book: Book, found: Found, policy_id: str) -> dict[str, Value]:
    bases, tariff = book.bases, book.bases.assumptions.tariff_of(found.cell)
    valuation = Valuation(bases.factors, found.cell)
    cell = valuation.cells
    return {
        "policy_id": policy_id,
        "file": found.file,
        "line": found.line,
        "tariff": bases.tariff_names[cell.tariff[0]] or None,
        "sex": SEXES[cell.sex[0]] if bases.by_sex[cell.tariff[0]] else None,
        "product": bases.product_names[cell.product[0]],
        "mortality": tariff.mortality.name,
        "interest": tariff.interest,
        "entry_age": int(cell.entry_age[0]),
        "term": int(cell.term[0]),
        "premium_term": int(cell.premium_term[0]),
        "elapsed": int(cell.elapsed[0]),
        "fraction": found.fraction,
        "sum_insured": float(cell.sum_insured[0]),
        "premium": float(cell.premium[0]) if found.has_premium else None,
        "net_premium": float(valuation.net_premium(cell.amounts)[0]),
        "dividend_premium": float(cell.premium[0] * valuation.dividend_rate[0]),
    }


def policy_facts(policy: dict[str, Value]) -> list[tuple[str, str]]:
    kind = ", ".join(str(policy[key]) for key in ("product", "tariff", "sex") if policy[key])
    premium = "" if policy["premium"] is None else f", gross premium {policy['premium']:,.2f}"
    contract = "entry age {entry_age}, term {term}, {premium_term} premiums, "
    contract += "sum insured {sum_insured:,.2f}"
    return [
        ("Policy", f"{policy['policy_id']} (line {policy['line']}): {kind}"),
        ("Contract", contract.format_map(policy) + premium),
        ("Valued on", f"{policy['mortality']} at {percent(float(policy['interest'] or 0))}"),
    ]


def explain_report(book: Book, policy_id: str, notices: list[str]) -> Report:
    found = book.found
    assert found is not None, "the book was read with sought_id"
    assumptions = book.bases.assumptions
    tariff = assumptions.tariff_of(found.cell)
    policy = describe_policy(book, found, policy_id)
    columns = {k: v.tolist() for k, v in schedule(assumptions, found.cell, book.measures).items()}
    now = Valuation(book.bases.factors, found.cell).reserves(book.measures)
    individual = {name: float(amount[0]) for name, amount in now.items()}
    age, elapsed = int(found.cell.entry_age[0]), int(found.cell.elapsed[0])
    times = range(len(columns["net"]))
    years = [{"t": t, "age": age + t} | {k: v[t] for k, v in columns.items()} for t in times]

    def table(name: str, title: str, keys: list[str], remark: str = "") -> Table:
        return Table(
            name,
            title,
            [Column("t", "count"), Column("Age", "count")]
            + [_HEADINGS.get(key, Column(words_for(key))) for key in keys],
            [[year["t"], year["age"], *map(year.get, keys)] for year in years],
            marked=elapsed,
            remarks=[remark] if remark else [],
            media=TO_READ,
        )

    first = [*_NET, *(_DIVIDEND if tariff.dividend else ())]
    rest = [key for key in columns if key not in (*_NET, *_DIVIDEND)]
    remark = (
        "Reserves stand just before the payments of their row. Next net reserve = (net reserve + "
        "savings premium)·(1+i)."
    )
    if tariff.dividend:
        survival = "((1−q)(1−lapse))" if tariff.lapse else "(1−q)"
        remark += (
            " Next dividend reserve = (dividend reserve + dividend premium − dividend paid)"
            f"·(1+i)/{survival}."
        )
    tables = [table("Years", "Year by year", first, remark)]
    if rest != ["total"]:
        tables.append(table("More", "Further rates and reserves", rest))
    sheet = table("Years", "Year by year", list(columns), remark)
    sheet.media = ("xlsx",)
    records = Table("", "", [Column(key) for key in years[0]], [list(y.values()) for y in years])
    curves = [
        Series(words_for(name), list(times), columns[name])
        for name in book.measures
        if name in columns and name != "total" and any(columns[name])
    ]
    return Report(
        f"Policy {policy_id}",
        book_facts(book) + policy_facts(policy),
        [
            *tables,
            _at_date(individual, elapsed, found.fraction, policy["premium_term"] == 1),
            sheet,
            *book_audit(book),
        ],
        book_stamp(book)
        | {"notices": notices, "policy": policy, "individual": individual, "years": years},
        records,
        [Chart("Reserves over the term", "Elapsed time", "Reserve", curves)],
        notices,
        book.failed_checks,
    )


def _at_date(individual: dict[str, float], elapsed: int, fraction: float, is_single: bool) -> Table:
    remarks = [f"The valuation date is the anniversary t = {elapsed}, the marked row."]
    if fraction:
        remarks = [
            f"The valuation date is f = {fraction:.10f} years after the marked t = {elapsed}.",
            "Net = (1−f)·V(t) + f·V(t+1). Unearned premium = (1−f)·net premium. Dividend = "
            "(1−f)·(V(t) + dividend premium − dividend paid) + f·V(t+1).",
        ]
    if fraction and elapsed == 0 and is_single:
        remarks.append("A single premium is earned at once, so (1−f)·net premium goes into Net.")
    return Table(
        "Summary",
        "At the valuation date",
        [Column("Reserve", "text"), Column("Amount")],
        [[words_for(name), amount] for name, amount in individual.items()],
        remarks=remarks,
    )
