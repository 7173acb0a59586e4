"""The file of --exits: ids, and how their policies left."""

from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import constant
from valuation.basis.model import PortfolioSettings
from valuation.engine.collectors.policy_values import ArrowTable
from valuation.engine.collectors.rejects import rejected
from valuation.errors import FAULTS_SHOWN, Fault, InputError, WarningNotice, about_file, refusal
from valuation.files import arrow
from valuation.files.inputs import InputFile
from valuation.portfolio.checks.bad_rows import bad_rows, first_faults
from valuation.portfolio.columns import conventions, words
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.headers import read_header
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.exits import AMOUNT, DATE, REASON, Observed, read_exits
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.opening import open_source, prepared
from valuation.studies.movement.extract import REJECTED, Rows, in_state, listed

_READ = ("policy_id", "status", REASON, DATE, AMOUNT)
_EVER = 9999_12_31


class _OfExits(PortfolioSettings):
    is_lenient = reads_exits = True


class ExitsFile(NamedTuple):
    rows: Rows
    file: InputFile
    notices: list[str]
    rejects: list[ArrowTable]


def read_exits_file(
    given: str | Source, of_book: PortfolioSettings, number: int, since: int, keep_rejects: bool
) -> ExitsFile:
    """`number` is its place among the command's files. Its headers are the basis's or our own."""
    columns = {name: own for name, own in of_book.columns.items() if name in _READ}
    settings = replace(_OfExits(**vars(of_book)), columns=columns, defaults={}, sheet=None)
    with ExitStack() as cleanup:
        if isinstance(given, str):
            source = open_source(given, settings, cleanup)
        else:
            source = prepared(given, settings)
        layout = _layout(source, settings)
        conventions.settle(source, layout, settings, thorough=True)
        blocks = [Fields(b.rows(layout.places), layout) for b in source.blocks(layout.places)]
        parts, faults, rejects, notes = [], list[Fault](), [], list[str]()
        for fields in blocks:
            if fields.size:
                ended = constant(words.ENDED, fields.size)
                exits = read_exits(fields, settings, ended, Observed(_EVER, since))
                fields.flag(arrow.lengths(fields.ids) == 0, "policy_id", "", "Fill it in")
                parts.append(
                    listed(number, fields.rows.lines, fields.ids, exits).at(fields.to_value)
                )
            if bad := bad_rows(fields):
                parts.append(in_state(listed(number, bad.lines, bad.ids), REJECTED))
                rejects.append(rejected(layout.file, bad))
                faults += first_faults(fields, FAULTS_SHOWN)
            notes += fields.notes
    if faults and not keep_rejects:
        raise InputError(faults, sum(map(len, rejects)))
    read_as = source.read_as | {"columns": {name: layout.heading(name) for name in layout.columns}}
    file = InputFile(source.name, "exits", source.sha256, source.path, read_as=read_as)
    notices = dict.fromkeys([*source.notices, *layout.notices, *notes])
    return ExitsFile(Rows.joined(parts), file, [about_file(file.name, n) for n in notices], rejects)


def _layout(source: Source, settings: PortfolioSettings) -> Layout:
    def read(settings: PortfolioSettings) -> Layout:
        return read_header(source.name, source.header, source.header_line, settings)

    layout = read(settings)
    found = {
        name: own
        for name, own in settings.columns.items()
        if len(layout.places_of(name)) == np.size(own)
    }
    if found != settings.columns:
        layout = read(replace(settings, columns=found))
    for name in layout.columns.keys() - _READ:
        layout.told_to_ignore.add(layout.columns.pop(name))
    for needed in (("policy_id",), (REASON, "status", DATE, AMOUNT)):
        if not any(name in layout for name in needed):
            mend = f"Add it, or name it in the basis with portfolio.columns.{needed[0]}"
            raise refusal(source.name, "the column is missing", mend, layout.header_line, needed[0])
    lacking = [name for name in (DATE, AMOUNT) if name not in layout]
    lacking += [REASON] * (REASON not in layout and "status" not in layout)
    if lacking and layout.ignored:
        layout.notices.append(
            WarningNotice(
                f"it has no {' or '.join(lacking)}, and {', '.join(layout.ignored)} is not read; "
                "name that under portfolio.columns, or list it under portfolio.ignore"
            )
        )
    return layout
