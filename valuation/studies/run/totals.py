"""The reserves of the whole book, as sums whose rows add up."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from valuation.basis.model import Booked
from valuation.errors import counted, first_few
from valuation.methods.comparison import GROUPED
from valuation.report import reserves
from valuation.report.assumptions import booked_rule
from valuation.report.frame import Column, Frame, Priority, Row
from valuation.report.labels import label_of
from valuation.report.model import Role, Sheet, Table
from valuation.reserves.measures import PARTS_OF_TOTAL, as_booked
from valuation.studies.run import methods
from valuation.studies.run.frames import Figures, error


def summary(figures: Figures) -> Table:
    """The workbook's first sheet has every reserve, in the rows in which scripts find them."""
    table = _totals(figures, figures.individual, compared=True)
    on_total = _on_booked(figures) + _on_cap(figures.cap)
    return replace(table, role=Role.SHEET, remarks=[*on_total, *table.remarks])


def to_read(figures: Figures, compared: bool) -> list[Table]:
    """The figure for the balance sheet as a sum, and apart from it the reserves that it leaves
    out. `compared` sets a single method's figures beside them."""
    individual = figures.individual
    if figures.leading == "total":
        table = _totals(figures, individual, compared)
        return [replace(table, sheet=None, remarks=[*_on_cap(figures.cap), *table.remarks])]
    parts = _booked_parts(figures)
    in_sum = {*parts.where(tariffs=None)["measure"], "booked", *reserves.ON_TOP}
    others = [name for name in reserves.in_reading_order(individual) if name not in in_sum]
    tables = [_balance_sheet(figures, parts)]
    if compared and len(figures.groups) == 1:
        table = _totals(figures, {*PARTS_OF_TOTAL, "total", *others}, compared)
        tables.append(replace(table, title="The group method against the total", sheet=None))
    elif others := [name for name in others if name != "total" or "booked" in individual]:
        total = f"Total: {reserves.sum_in_words(_in_total(individual))}"
        rows = [_row(name, individual[name], total if name == "total" else "") for name in others]
        title, remarks = "For comparison, not in that sum", reserves.meanings(others)
        tables.append(Table(title, _amounts(rows), None, Role.SUMMARY, remarks))
    return tables


def _balance_sheet(figures: Figures, parts: Frame) -> Table:
    individual = figures.individual
    to_add = reserves.parts_of_balance_sheet(individual)
    steps = [parts.rows, [_row(name, individual[name]) for name in to_add]]
    if "balance_sheet" in individual:
        steps.append([_row("balance_sheet", individual["balance_sheet"])])
    rows = [row for step in steps for row in step]
    sums = [[row["amount"] for row in (*step, following[0])] for step, following in pairwise(steps)]
    has_floors = all(tariff.has_floor for tariff in figures.book.tariffs_in_use)
    remarks = _on_booked(figures) + _on_cap(figures.cap)
    if individual.get("strengthening_mortality") and individual["strengthening_interest"]:
        remarks.append(
            f"Of the strengthening, {individual['strengthening_mortality']:,.2f} is for mortality."
        )
    remarks += _on_negatives(figures, [] if has_floors else parts["measure"]) + _on_rounding(sums)
    title, sheet = "Reserve for the balance sheet", Sheet("Balance sheet")
    return Table(
        title,
        _amounts(rows),
        sheet,
        Role.SUMMARY,
        remarks,
        has_total=True,
        rules=[len(parts)] if parts else [],
    )


def _booked_parts(figures: Figures) -> Frame:
    """A row for each reserve that is booked, with its `tariffs` unless all of them book it."""
    amounts: dict[str, dict[str, float]] = defaultdict(dict)  # by measure and tariff
    if not figures.valued:
        return Frame([], ["measure", "tariffs"])
    floors = figures.comparison.by_tariff_and_product["floor_added"]
    by_tariff = figures.valued.beside(Frame.of_columns({"floor": floors})).split("tariff")
    for tariff, own in by_tariff.items():
        rule = figures.book.basis.tariffs[tariff or ""][0].booked or Booked()
        given = {name: sum(own[f"individual.{name}"]) for name in figures.book.measures}
        named = [*rule.reserve, *(["floor_added"] if rule.floor != "none" else []), *rule.plus]
        given["floor_added"] = sum(own["floor"])
        found = {
            as_booked(name, rule) if name == key else key: given[key]
            for name in named
            for key in (PARTS_OF_TOTAL if name == "total" else [name])
            if key in given
        }
        # Only the net premium's unearned part is kept apart. Another's is what is left of booked.
        if (unearned := as_booked("unearned_premium", rule)) in found.keys() - given.keys():
            found[unearned] += given["booked"] - sum(found.values())
        for name, amount in found.items():
            amounts[name][tariff] = amount
    rows = []
    for name, own_amounts in amounts.items():
        is_general = len(own_amounts) == len(by_tariff) or name == "floor_added"
        tariffs = None if is_general else first_few(list(own_amounts), 3)
        label = f"{label_of(name)} of {tariffs}" if tariffs else ""
        rows.append(_row(name, sum(own_amounts.values()), label) | {"tariffs": tariffs})
    return Frame(rows, ["measure", "tariffs"])


def _row(measure: str, amount: float, label: str = "") -> Row:
    return {"measure": measure, "label": label or label_of(measure), "amount": amount}


def _amounts(rows: list[Row]) -> Frame:
    return Frame(rows, [Column("label", "Reserve", "text"), "amount"])


def _in_total(measures: Collection[str]) -> list[str]:
    return [name for name in PARTS_OF_TOTAL if name in measures]


def _totals(figures: Figures, measures: Collection[str], compared: bool) -> Table:
    individual = {name: x for name, x in figures.individual.items() if name in measures}
    frame = reserves.reserves_frame(individual, "Individual")
    sums = [[individual[name] for name in (*_in_total(individual), "total")]]
    remarks = reserves.meanings(individual) + _on_negatives(figures, individual)
    if "balance_sheet" in individual:
        names = [*reserves.parts_of_balance_sheet(individual), "balance_sheet"]
        sums.append([individual[name] for name in names])
        remarks.append(f"Balance sheet is {' + '.join(names[:-1])}.")
    if compared and len(figures.groups) == 1:
        (result,), (method,) = figures.comparison.methods, figures.methods.rows
        columns = [*frame.columns, Column("grouped", "Group"), *methods.ERROR]
        if result.method.bounded:
            columns.append(Column("bound", priority=Priority.EXTRA))
        frame = Frame((row | _group_columns(row, method) for row in frame.rows), columns)
        remarks += methods.method_remarks(figures.book, result)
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
    return remarks


def _on_negatives(figures: Figures, measures: Iterable[str]) -> list[str]:
    negatives = figures.comparison.negatives
    return [
        f"{label_of(name)} reserves below zero, kept in the totals: {counted(policies)}, "
        f"{negatives.amount[name]:,.2f}."
        for name in measures
        if (policies := negatives.policies.get(name))
    ]


def _on_cap(cap: dict[str, float] | None) -> list[str]:
    if cap is None:
        return []
    remark = f"The net premium is capped for {counted(int(cap['policies']))}"
    if cap["policies"]:
        remark += (
            f", by {cap['net_premiums']:z,.2f} a year in all, which adds {cap['reserve']:z,.2f} to "
            "the net reserve"
        )
    others = {"zillmer": "the Zillmer premium", "fpt": "the modified premium"}
    remark += "".join(f"; {words} for {cap[key]:,}" for key, words in others.items() if cap[key])
    return [f"{remark}."]


def _on_rounding(sums: Iterable[Sequence[float]]) -> list[str]:
    """A remark if in any of these, as printed, the last figure is not the sum of the others."""
    cents = ([round(100 * round(amount, 2)) for amount in amounts] for amounts in sums)
    if all(sum(parts) == total for *parts, total in cents):
        return []
    return ["Each figure is rounded on its own, so the last digit of a sum may differ."]
