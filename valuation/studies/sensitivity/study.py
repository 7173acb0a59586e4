"""The reserves under changed assumptions."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from valuation.basis.model import Basis
from valuation.basis.resolved import resolved
from valuation.basis.shocks import STANDARD_SHOCKS, Shock
from valuation.methods.comparison import relative
from valuation.report.assumptions import assumptions_table, idle_lapse_notices
from valuation.report.audit import keys_table, of_book
from valuation.report.frame import Column, Frame, Priority, Row, under
from valuation.report.labels import label_of
from valuation.report.model import Fact, Report, Role, Sheet, Table
from valuation.report.reserves import first_and_last, headline, leading
from valuation.studies.inputs import Inputs, basis_of
from valuation.studies.sensitivity import changes
from valuation.studies.sensitivity.changes import CASES, scenario_table
from valuation.studies.sensitivity.options import Sensitivity
from valuation.studies.sensitivity.policy_report import add_policy
from valuation.studies.sensitivity.revaluation import Breakdown, Revaluer, Scenario
from valuation.studies.sensitivity.verdict import VERDICTS

_MEANINGS = {
    "repriced": "The net and dividend premiums are worked out anew on the changed assumptions.",
    "premium_held": "The premiums stay those of the base, as for policies already sold.",
}


def sensitivity(asked: Sensitivity, inputs: Inputs) -> Report:
    """With no shock and no other basis, the standard shocks."""
    shocks, against = asked.shocks, _by_name(list(map(basis_of, asked.against)))
    if not shocks and not against:
        shocks = list(map(Shock.parse, STANDARD_SHOCKS))
    others = [(shock.name, shock.applied_to(inputs.basis)) for shock in shocks]
    others += against.items()
    descriptions = [*(shock.description for shock in shocks), *against]
    revaluer = Revaluer()
    book, notices = inputs.read([basis for _, basis in others], asked.policy, also=[revaluer])
    notices += [notice for shock in shocks for notice in shock.notices(inputs.basis)]
    base, found = revaluer.result(book, others, asked.threads)
    rows = [_row(base, *pair) for pair in zip(found, descriptions, strict=True)]
    for row, basis in zip(rows[len(shocks) :], against.values(), strict=True):
        row["basis"] = resolved(basis)
    scenarios = Frame(rows)
    measures = list(
        dict.fromkeys([*base.measures, *(n for s in found for n in s.repriced.measures)])
    )
    records = _records(base.totals, found, measures)
    shown = dict.fromkeys([*leading(measures)[::-1], base.followed])
    totals = [_totals(name, base, scenarios) for name in shown]
    report = Report(
        "Sensitivity",
        document={"base": base.totals, "scenarios": scenarios},
        records=records,
        tables=[
            *(each["premium_held"] for each in totals),
            *changes.tables(scenarios, base.followed, "premium_held"),
            *(each[key] for key in ("repriced", "both") for each in totals),
            _verdicts(base, scenarios),
            *changes.tables(scenarios, base.followed, "repriced"),
            *changes.sheets(scenarios, base.followed),
        ],
        charts=changes.charts(base.totals[base.followed], scenarios, base.followed),
        headline=_headline(base, scenarios),
        notices=notices + idle_lapse_notices(book),
        for_python={"scenarios": records}
        | {key: changes.stacked(scenarios, key) for key in ("by_product", "by_elapsed")},
    )
    if asked.policy is not None:
        add_policy(report, book, asked.policy, found, descriptions)
    report = of_book(book, report)
    for number, (name, basis) in enumerate(against.items(), 1):
        suffix = f" {number}" if number > 1 else ""
        sheet = Sheet(f"Other assumptions{suffix}")
        report.tables += [
            replace(assumptions_table(basis), title=f"Assumptions of {name}", sheet=sheet),
            keys_table(resolved(basis), name, f"Other basis{suffix}"),
        ]
    return report


def _by_name(bases: list[Basis]) -> dict[str, Basis]:
    """Those that share a name, as all dicts do, are numbered."""
    names = [basis.file.name for basis in bases]
    return {
        name if names.count(name) == 1 else f"{name} {number}": basis
        for number, (name, basis) in enumerate(zip(names, bases, strict=True), 1)
    }


def _row(base: Breakdown, scenario: Scenario, description: str) -> Row:
    def changed(key: str, old: Mapping[Any, float], *cases: Mapping[Any, float]) -> Frame:
        moved = ([new[part] - amount for part, amount in old.items()] for new in cases)
        return Frame.of_columns(
            {key: old, "base": old.values(), **dict(zip(CASES, moved, strict=True))}
        )

    cases = (base, scenario.repriced, scenario.premium_held)
    return {
        "name": scenario.name,
        **under("repriced", scenario.repriced.totals),
        **under("premium_held", scenario.premium_held.totals),
        **under("verdict", scenario.verdict),
        "by_product": changed("product", *(case.by_product() for case in cases)),
        "by_elapsed": changed("t", *(case.by_elapsed() for case in cases)),
        "description": description,
    }


def _headline(base: Breakdown, scenarios: Frame) -> list[Fact]:
    old = base.totals[base.followed]
    moved = [new - old for new in scenarios[f"premium_held.{base.followed}"]]
    change = max(moved, key=abs)
    measure, scenario = label_of(base.followed), scenarios["description"][moved.index(change)]
    label = f"Largest change of the {measure.lower()} reserve, premiums held: {scenario}"
    return [*headline(base.totals), (label, f"{change:+z,.2f}")]


def _totals(measure: str, base: Breakdown, scenarios: Frame) -> dict[str, Table]:
    """A table to read for each case, and a sheet with `both`. Of two bases, one may lack the
    measure."""
    old, title = base.totals.get(measure, math.nan), f"{label_of(measure)} reserve"
    first = {"name": "Base", "description": "Base"}
    frame, in_sheet, tables = Frame([first, *scenarios.rows], first), [], {}
    for case, words in CASES.items():
        new = [row.get(f"{case}.{measure}", math.nan) for row in scenarios.rows]
        change = Column(f"{case}.change")
        share = Column(f"{case}.relative", kind="percent", priority=Priority.HIGH)
        figures = Frame.of_columns(
            {
                Column(case, "Reserve", priority=Priority.MIDDLE): [old, *new],
                change: [None, *(total - old for total in new)],
                share: [None, *(relative(total, old) for total in new)],
            }
        )
        frame = frame.beside(figures)
        in_sheet += [Column(case, words.capitalize()), change, share]
        remarks = [_MEANINGS[case]] if measure == leading(base.totals)[-1] else []
        if any(map(math.isnan, [old, *new])):
            remarks.append(f"A basis without the key {measure} has no figure here.")
        tables[case] = scenario_table(f"{title}, {words}", frame, figures.columns, "", remarks)
    remarks = [f"{CASES[case].capitalize()}: {text}" for case, text in _MEANINGS.items()]
    sheet = "Summary" if measure == "total" else label_of(measure)
    both = scenario_table(title, frame, in_sheet, sheet, remarks)
    return tables | {"both": replace(both, role=Role.SHEET)}


def _verdicts(base: Breakdown, scenarios: Frame) -> Table:
    return scenario_table(
        "Christen's verdict on the repriced net reserve, in policies",
        scenarios.with_columns(change=lambda row: row["repriced.net"] - base.totals["net"]),
        [
            *(Column(f"verdict.{name}", kind="count") for name in VERDICTS),
            Column("change", "Change of\nnet reserve", priority=Priority.HIGH),
        ],
        "Verdicts",
        [
            "A verdict tells from the two tables alone which way a reserve moves. It needs an "
            "endowment or terme fixe with premiums over the whole term, the same interest, and a "
            "change of q that keeps its sign and never grows."
        ],
    )


def _records(base: dict[str, float], scenarios: list[Scenario], measures: list[str]) -> Frame:
    """A row for the base, and one for each scenario and case."""
    rows: list[Row] = [{"scenario": "base", **base}]
    for scenario in scenarios:
        repriced, held = scenario.repriced.totals | scenario.verdict, scenario.premium_held.totals
        rows += [
            {"scenario": scenario.name, "case": case, "change": new["total"] - base["total"], **new}
            for case, new in zip(CASES, (repriced, held), strict=True)
        ]
    first, last = first_and_last(measures)
    return Frame(rows, ["scenario", "case", *first, "change", *VERDICTS, *last])
