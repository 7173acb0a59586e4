"""Every policy's reserve, added up, and the group methods beside it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from valuation.engine.collectors.by_column import ByColumn, stated_and_reserves
from valuation.errors import counted, first_few
from valuation.methods import comparison
from valuation.methods.comparison import GROUPED
from valuation.report import reserves
from valuation.report.assumptions import booked_rule, idle_lapse_notices
from valuation.report.audit import of_book
from valuation.report.frame import Column, Frame, Priority, Row
from valuation.report.labels import EMPTY, label_of
from valuation.report.model import Fact, Report, Role, Sheet, Table
from valuation.reserves.measures import PARTS_OF_TOTAL
from valuation.studies.inputs import Inputs
from valuation.studies.run import methods, released
from valuation.studies.run.charts import charts
from valuation.studies.run.frames import GROUPED_TOTAL, Figures, error
from valuation.studies.run.options import Compare, Run
from valuation.studies.run.reconciliation import add_reconciliation


def run(asked: Run, inputs: Inputs) -> Report:
    """By the methods named, or else the first of the grouping that applies."""
    report, figures = _report(asked, inputs, show_groups=True)
    report.notices += methods.poor_methods(figures, inputs.basis.grouping.warn_beyond)
    return report


def compare(asked: Compare, inputs: Inputs) -> Report:
    """By the methods named, or else all that apply."""
    return _report(asked, inputs, show_groups=bool(asked.group or asked.method))[0]


def _report(asked: Run, inputs: Inputs, show_groups: bool) -> tuple[Report, Figures]:
    """`show_groups` puts them on the terminal; files always hold them."""
    by = None if asked.by is None else ByColumn(asked.by, stated_and_reserves, with_carried=True)
    book, notices = inputs.read(by=by, reconcile=True)
    chosen = asked.choice.applicable(book.tariffs_in_use, book.basis)
    figures = Figures(comparison.compare(book, chosen.methods, asked.threads), by)
    flat = released.flat_groups(figures)
    groups = [
        methods.groups_table(
            figures, grouping, names, Role.DETAIL if show_groups else Role.APPENDIX
        )
        for grouping, names in methods.by_grouping(figures).items()
        if show_groups or grouping != "entry"  # whose thousand rows would bury the rest of the page
    ]
    tables = [_totals(figures), *_subtotals(figures)]
    if chosen.methods:
        totals_show_it = show_groups and len(chosen.methods) == 1
        sheet = released.groups_alone(flat).labelled_by_keys()
        tables.append(
            methods.methods_table(figures, Role.APPENDIX if totals_show_it else Role.SUMMARY)
        )
        tables.append(Table("Every method, group by group", sheet, Sheet("Groups"), Role.SHEET))
    report = Report(
        "Reserves",
        document=released.document(figures),
        records=released.records(figures, flat),
        tables=tables,
        charts=charts(figures),
        facts=_facts(figures),
        headline=_headline(figures),
        notices=notices + chosen.notices + idle_lapse_notices(book),
        for_python=released.for_python(figures, flat),
    )
    if asked.tolerance is not None:
        report.failed_checks = methods.beyond_tolerance(figures, asked.tolerance, chosen.extras)
    if book.reconciliation is not None:
        add_reconciliation(report, book, book.reconciliation)
    report.tables = groups + report.tables if show_groups else report.tables + groups
    products = list(dict.fromkeys(figures.valued["product"]))
    return of_book(book, report, products, "in the balance sheet reserve alone"), figures


def _facts(figures: Figures) -> list[Fact]:
    insured = f"sums of {figures.whole['sum_insured']:,.2f}"
    if annuities := figures.whole["annuity"]:
        insured += f", and annuities of {annuities:,.2f} a year"
    individual = figures.individual
    return [("Insured", insured)] + [
        (
            "Booked" if name == "booked" else "Reserve",
            f"{individual[name]:z,.2f} for the balance sheet",
        )
        for name in reserves.leading(individual)[1:]
    ]


def _headline(figures: Figures) -> list[Fact]:
    headline = reserves.headline(figures.individual)
    if len(figures.groups) == 1:
        (method,) = figures.methods.rows
        headline.append((f"Group reserve by {method['method']}", f"{method[GROUPED_TOTAL]:z,.2f}"))
    return [*headline, ("Policies", f"{figures.book.tally.valued:,}")]


def _totals(figures: Figures) -> Table:
    book, individual = figures.book, figures.individual
    frame = reserves.reserves_frame(individual, "Individual")
    sums = [[individual[name] for name in (*PARTS_OF_TOTAL, "total") if name in individual]]
    negatives = figures.comparison.negatives
    remarks = reserves.meanings(individual) + _on_booked(figures)
    if "balance_sheet" in individual:
        names = [*reserves.parts_of_balance_sheet(individual), "balance_sheet"]
        sums.append([individual[name] for name in names])
        remarks.append(f"Balance sheet is {' + '.join(names[:-1])}.")
    if figures.cap is not None:
        remarks.append(_on_cap(figures.cap))
    remarks += [
        f"{label_of(name)} reserves below zero, kept in the totals: {counted(policies)}, "
        f"{negatives.amount[name]:,.2f}."
        for name in individual
        if (policies := negatives.policies.get(name))
    ]
    if len(figures.groups) == 1:
        (result,), (method,) = figures.comparison.methods, figures.methods.rows
        columns = [*frame.columns, Column("grouped", "Group"), *methods.ERROR]
        if result.method.bounded:
            columns.append(Column("bound", priority=Priority.EXTRA))
        frame = Frame((row | _group_columns(row, method) for row in frame.rows), columns)
        remarks += methods.method_remarks(book, result)
        grouped = {name: method[f"grouped.{name}"] for name in GROUPED}
        sums += [[individual[n], grouped[n] - individual[n], grouped[n]] for n in GROUPED]
    return reserves.reserves_table("Totals", frame, remarks + _on_rounding(sums))


def _group_columns(reserve: Row, method: Row) -> Row:
    name = reserve.get("measure", "")
    if name in GROUPED:
        gap, share = error(method, name)
        estimate = {"grouped": method[f"grouped.{name}"], "bound": method.get(f"bound.{name}")}
        return estimate | {"difference": gap, "error": share}
    # No method groups the other parts, and the group total includes them.
    return {"grouped": reserve["individual"]} if name in PARTS_OF_TOTAL else {}


def _on_booked(figures: Figures) -> list[str]:
    """What the figure for the balance sheet is made of."""
    book = figures.book
    if "booked" not in book.measures:
        return []
    rules: dict[str, list[str]] = defaultdict(list)
    for name, by_sex in book.basis.tariffs.items():
        rules[booked_rule(by_sex[0])].append(name)
    remarks = []
    for rule, names in rules.items():
        where = f" in {first_few(names, 6)}" if len(rules) > 1 else ""
        remarks.append(f"Booked{where} is {rule}.")
    if any(tariff.has_floor for tariff in book.basis.all_tariffs):
        remarks.append(f"The floor adds {figures.comparison.floor_added:z,.2f}.")
    return remarks


def _on_cap(cap: dict[str, float]) -> str:
    remark = f"The net premium is capped for {counted(int(cap['policies']))}"
    if cap["policies"]:
        remark += (
            f", by {cap['net_premiums']:z,.2f} a year in all, which adds {cap['reserve']:z,.2f} to "
            "the net reserve"
        )
    others = {"zillmer": "the Zillmer premium", "fpt": "the modified premium"}
    remark += "".join(f"; {words} for {cap[key]:,}" for key, words in others.items() if cap[key])
    return f"{remark}."


def _on_rounding(sums: Iterable[Sequence[float]]) -> list[str]:
    """A remark if in any of these, as printed, the last figure is not the sum of the others."""
    cents = ([round(100 * round(amount, 2)) for amount in amounts] for amounts in sums)
    if all(sum(parts) == total for *parts, total in cents):
        return []
    return ["Each figure is rounded on its own, so the last digit of a sum may differ."]


def _subtotals(figures: Figures) -> list[Table]:
    tables, parts = [], figures.subtotals
    if len(parts) > 1:
        keys = ["tariff", "product"] if any(parts["tariff"]) else ["product"]
        heads = list(map(Column, keys))
        parts = parts.with_columns(product=lambda part: part["product"] or "(carried)")
        tables.append(_parts_table(figures, parts, heads, " and ".join(keys), "Subtotals"))
    if figures.by is not None:
        parts = figures.by.with_columns(value=lambda part: part["value"] or EMPTY)
        heads = [Column("value", figures.by_column)]
        tables.append(_parts_table(figures, parts, heads, figures.by_column, "By column"))
    return tables


def _parts_table(
    figures: Figures, parts: Frame, heads: list[Column], subject: str, sheet: str
) -> Table:
    """What is read adds up to its total. The sheet has every reserve."""
    parts = parts.with_rows({heads[0].key: "All", **figures.whole, **parts.sums(["policies"])})

    priorities = dict.fromkeys(PARTS_OF_TOTAL, Priority.SPARE) | {"carried": Priority.HIGH}

    def showing(measures: list[str]) -> Frame:
        return parts.select(
            *heads,
            Column("policies", priority=Priority.MIDDLE),
            *(Column(name, priority=Priority.EXTRA) for name in figures.stated),
            *(
                Column(f"individual.{name}", priority=priorities.get(name, Priority.ESSENTIAL))
                for name in measures
            ),
        )

    every = reserves.in_reading_order(figures.individual)
    shown = [name for name in every if name in (*PARTS_OF_TOTAL, *reserves.leading(every))]
    remarks = _on_outside(shown)
    if "balance_sheet" in every:
        shown = [*reserves.parts_of_balance_sheet(every), "balance_sheet"]
        remarks = []
    title, in_full = (
        f"Individual reserves by {subject}",
        Sheet(sheet, showing(every), _on_outside(every)),
    )
    return Table(title, showing(shown), in_full, Role.SUMMARY, remarks, has_total=True)


def _on_outside(measures: list[str]) -> list[str]:
    outside = ", ".join(map(label_of, measures[measures.index("total") + 1 :]))
    return [f"Columns outside the total: {outside}."] if outside else []
