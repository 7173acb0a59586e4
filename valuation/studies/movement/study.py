"""From one extract to the next: the business, the reserve and the surplus."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any

import numpy as np

from valuation.arrays import Ints
from valuation.engine.collectors.base import Collector
from valuation.engine.stages import Stage
from valuation.errors import WarningNotice, counted, quoted
from valuation.files import arrow
from valuation.report.model import Report
from valuation.studies.inputs import Inputs, basis_of
from valuation.studies.movement.extract import REJECTED, Rows
from valuation.studies.movement.findings import Findings
from valuation.studies.movement.matching import Fate, Matching
from valuation.studies.movement.options import Movement
from valuation.studies.movement.period import Period
from valuation.studies.movement.policy_rows import AccountRows
from valuation.studies.movement.reading import (
    Read,
    Reader,
    check_currencies,
    read_otherwise,
    with_opening_reserves,
)
from valuation.studies.movement.report import Found, Totals, report_of
from valuation.studies.movement.work import Setting, Task, tasks_of, work_on


def movement(asked: Movement, inputs: Inputs) -> Report:
    period, rejects = Period.of(asked.from_, asked.date), inputs.rejects_output()
    old_basis = None if asked.opening_basis is None else basis_of(asked.opening_basis)
    with ExitStack() as open_files:
        policies = inputs.policies_output(AccountRows(), open_files)
        reader = Reader(asked, inputs, period, Stage(inputs.progress, end=0.5))
        opening, end = reader.opening(inputs.basis), reader.closing()
        check_currencies(opening.book, end.book)
        reads, extract = [opening, end], opening.extract
        layouts = [each for read in reads for each in read.book.layouts if not each.lacks]
        period = period.for_files(layouts, is_stated=asked.from_ is not None)
        setting = Setting(
            end.book.bases, period, bool(asked.by), policies.extractor() if policies else None
        )
        apart: list[Fate] = []
        if old_basis:
            reads.append(opening := reader.opening(old_basis, with_reserve=True))
            extract, rows = with_opening_reserves(extract, opening.extract.valued, asked.threads)
            apart = [Fate("opening", "not_compared", (rows, np.arange(len(rows))), None)]
        exits = list(reader.exits())
        findings = Findings(reader.files)
        told = Rows.joined([each.rows for each in exits])
        settings = inputs.basis.portfolio
        matching = Matching(extract, end.extract, told, period, settings, findings, asked.threads)
        fates = list(matching.fates())
        if not rejects:
            findings.check()
        if policies:
            policies.start(end.book.job)
        totals = Totals(reader.by_values)
        _add_up(inputs, setting, fates, totals, findings, policies)
        _add_up(
            inputs, setting._replace(bases=opening.book.bases), apart, totals, findings, policies
        )
    notices = [
        *inputs.notices,
        *(notice for read in reads for notice in read.book.notices),
        *(notice for each in exits for notice in each.notices),
        *(read_otherwise(opening.book, reads[0].book) if old_basis else ()),
        *_on_files(totals, findings, period, opening, end),
    ]
    found = Found(asked, period, opening.book, end.book, totals, [each.file for each in exits])
    report = report_of(found, list(dict.fromkeys([*notices, *findings.notices])))
    if rejects:
        rejects.start(end.book.job)
        later = [*(table for each in exits for table in each.rejects), *findings.rejects]
        for table in [*(read.rejects for read in reads), *later]:
            rejects.add_table(table)
        if count := sum(map(len, later)):
            report.failed_checks.append(f"{counted(count, 'exit is', 'exits are')} rejected.")
    return report


def _add_up(
    inputs: Inputs,
    setting: Setting,
    fates: list[Fate],
    totals: Totals,
    findings: Findings,
    policies: Collector[Any] | None,
) -> None:
    stage, sent = Stage(inputs.progress, start=0.5), deque[tuple[Rows, Ints]]()
    size, done = sum(len(fate.latest[1]) for fate in fates), 0

    def tasks() -> Iterator[Task]:
        for fate in fates:
            for task, rows in tasks_of(fate, setting):
                sent.append((fate.latest[0], rows))
                yield task

    if not size:
        return
    with closing(inputs.workers()(work_on, setting, tasks())) as outcomes:
        for outcome in outcomes:
            extract, rows = sent.popleft()
            totals.add(outcome, setting.bases)
            for kind, first, count in outcome.doubts:
                findings.warn(kind, extract.at(rows[first]), count)
            if policies:
                policies.add(outcome.policy_rows)
            stage(done := done + len(rows), size)


def _on_files(
    totals: Totals, findings: Findings, period: Period, opening: Read, end: Read
) -> list[str]:
    """Doubts about the two extracts as a whole."""

    def policies(*lines: str) -> int:
        return round(sum(abs(totals.whole[f"business.{line}.policies"]) for line in lines))

    warnings, most = [], policies("opening") / 2
    swapped = "The files seem swapped, as {}. Name the earlier extract first."
    usual = policies("new", "deaths", "surrenders", "maturities")
    paths = [[file.path for file in read.book.files] for read in (opening, end)]
    if paths[0] == paths[1] and all(paths[0]):
        warnings.append("Both extracts are the same file. Name the earlier one, then the later.")
    elif findings.counts["set_back"] > most:
        warnings.append(swapped.format("the time elapsed falls"))
    elif policies("revived") > max(usual, 1) + policies("unexplained"):
        warnings.append(swapped.format("more policies come back than come or go"))
    elif findings.counts["identity"] > most and not period.has_issue_dates:
        warnings.append(
            "For most policies the entry age or tariff has changed, or the time elapsed has not "
            f"risen by the period's {period.months} months. Give the extracts' days as --from "
            "and --date."
        )
    if policies("unexplained") > most and policies("new", "revived"):
        ids = [
            quoted(name)
            for read in (opening, end)
            for name in read.extract.valued.ids[:1].to_pylist()
        ]
        warnings.append(
            f"The extracts share few ids: {policies('unexplained'):,} of the "
            f"{counted(policies('opening'))} at the opening are not found again. Their first ids "
            f"are {' and '.join(ids)}. Check that both are of one book, and write their ids "
            "alike, leading zeros included."
        )
    for read in (opening, end):
        others = read.extract.others
        rejected = others.at(others["state"] == REJECTED)
        if unnamed := int(np.count_nonzero(arrow.lengths(rejected.ids) == 0)):
            warnings.append(
                f"{counted(unnamed, 'rejected row has', 'rejected rows have')} no id, so that a "
                "policy may show as unexplained, new or revived when it is not. Correct the rows."
            )
    return list(map(WarningNotice, warnings))
