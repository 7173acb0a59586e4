"""Every policy's reserve, added up, and the group methods beside it."""

from dataclasses import replace

from valuation.engine.collectors.by_column import ByColumn, stated_and_reserves
from valuation.methods import comparison
from valuation.report import reserves
from valuation.report.assumptions import idle_lapse_notices
from valuation.report.audit import of_book
from valuation.report.frame import Column, Frame, Priority
from valuation.report.labels import EMPTY
from valuation.report.model import Fact, Report, Role, Sheet, Table
from valuation.reserves.measures import PARTS_OF_TOTAL
from valuation.studies.inputs import Inputs
from valuation.studies.run import methods, released, totals
from valuation.studies.run.charts import charts
from valuation.studies.run.frames import GROUPED_TOTAL, Figures
from valuation.studies.run.options import Compare, Run
from valuation.studies.run.reconciliation import add_reconciliation


def run(asked: Run, inputs: Inputs) -> Report:
    """By the methods named, or else the first of the grouping that applies."""
    report, figures = _report(asked, inputs)
    report.notices += methods.poor_methods(figures, inputs.basis.grouping.warn_beyond)
    return report


def compare(asked: Compare, inputs: Inputs) -> Report:
    """By the methods named, or else all that apply."""
    return _report(asked, inputs)[0]


def _report(asked: Run, inputs: Inputs) -> tuple[Report, Figures]:
    by = None if asked.by is None else ByColumn(asked.by, stated_and_reserves, with_carried=True)
    book, notices = inputs.read(by=by, reconcile=True)
    chosen = asked.choice.applicable(book.tariffs_in_use, book.basis)
    figures = Figures(comparison.compare(book, chosen.methods, asked.threads), by)
    flat = released.flat_groups(figures)
    is_named, is_compare = bool(asked.group or asked.method), isinstance(asked, Compare)
    is_wanted = is_named or is_compare or asked.tolerance is not None
    passed_over = [] if is_wanted else methods.of_little_use(figures)
    compared = not passed_over  # the JSON, the CSV and the workbook hold the methods in any case
    show_groups = is_named or not is_compare  # on the terminal, and not only on the page
    groups = [
        methods.groups_table(
            figures, grouping, names, Role.DETAIL if show_groups else Role.APPENDIX
        )
        for grouping, names in methods.by_grouping(figures).items()
        # A thousand rows by entry would bury the rest of the page.
        if compared and (show_groups or grouping != "entry")
    ]
    tables = totals.to_read(figures, compared)
    tables[-1].remarks = [*tables[-1].remarks, *passed_over]
    tables += [totals.summary(figures), *_subtotals(figures)]
    if chosen.methods:
        role = Role.APPENDIX if show_groups and len(chosen.methods) == 1 else Role.SUMMARY
        tables.append(methods.methods_table(figures, role if compared else Role.SHEET))
        sheet = released.groups_alone(flat).labelled_by_keys()
        tables.append(Table("Every method, group by group", sheet, Sheet("Groups"), Role.SHEET))
    report = Report(
        "Reserves",
        document=released.document(figures),
        records=released.records(figures, flat),
        tables=tables,
        charts=charts(figures, compared),
        facts=_facts(figures),
        headline=_headline(figures, compared),
        notices=notices + chosen.notices + idle_lapse_notices(book),
        for_python=released.for_python(figures, flat),
    )
    if asked.tolerance is not None:
        report.failed_checks = methods.beyond_tolerance(figures, asked.tolerance, chosen.extras)
    if book.reconciliation is not None:
        add_reconciliation(report, book, book.reconciliation)
    place = 0 if figures.leading == "total" else 1  # the balance sheet comes first
    place = place if show_groups else len(report.tables)
    report.tables[place:place] = groups
    products = list(dict.fromkeys(figures.valued["product"]))
    return of_book(book, report, products, "in the balance sheet reserve alone"), figures


def _facts(figures: Figures) -> list[Fact]:
    insured = f"sums of {figures.whole['sum_insured']:,.2f}"
    if annuities := figures.whole["annuity"]:
        insured += f", and annuities of {annuities:,.2f} a year"
    facts = [("Insured", insured)]
    if figures.leading != "total":
        amount = figures.individual[figures.leading]
        label = "Booked" if figures.leading == "booked" else "Reserve"
        facts.append((label, f"{amount:z,.2f} for the balance sheet"))
    return facts


def _headline(figures: Figures, compared: bool) -> list[Fact]:
    headline = reserves.headline(figures.individual)[:1]
    if compared and len(figures.groups) == 1 and figures.leading == "total":
        (method,) = figures.methods.rows
        headline.append((f"Group reserve by {method['method']}", f"{method[GROUPED_TOTAL]:z,.2f}"))
    return [*headline, ("Policies", f"{figures.book.tally.valued:,}")]


def _subtotals(figures: Figures) -> list[Table]:
    tables, parts = [], figures.subtotals
    if len(parts) > 1:
        keys = ["tariff", "product"] if any(parts["tariff"]) else ["product"]
        heads = list(map(Column, keys))
        parts = parts.with_columns(product=lambda part: part["product"] or "(carried)")
        table = _parts_table(figures, parts, heads, " and ".join(keys), "Subtotals")
        if "carried" in figures.individual:  # with the products, the sum would not fit 80 columns
            by_tariff = parts.summed_by("tariff", figures.whole)
            table = replace(
                _parts_table(figures, by_tariff, heads[:1], "tariff", ""), sheet=table.sheet
            )
        tables.append(table)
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

    priorities = dict.fromkeys(PARTS_OF_TOTAL, Priority.SPARE)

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
    parts_of_total = [name for name in every if name in PARTS_OF_TOTAL]
    shown = parts_of_total if figures.leading == "total" else []
    if figures.leading == "balance_sheet":
        shown = reserves.parts_of_balance_sheet(every)
    in_full = Sheet(sheet, showing(every), [f"Total is {reserves.sum_in_words(parts_of_total)}."])
    title, to_read = f"Individual reserves by {subject}", showing([*shown, figures.leading])
    return Table(title, to_read, in_full, Role.SUMMARY, has_total=True)
