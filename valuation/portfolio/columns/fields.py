"""A block's columns as arrays of numbers, dates and codes, with the rows that are at fault."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from valuation.arrays import AnyArray, Bools, Floats, Ints, constant
from valuation.columns import COLUMNS, DATE_COLUMNS, FACTOR, TEXT_COLUMNS, Kind
from valuation.errors import WarningNotice, quoted
from valuation.files import arrow, instants, limits, workbook
from valuation.files.dates import FIRST_YEAR, LAST_YEAR, NO_DATE, is_among_dates, parse_dates
from valuation.files.document import has_rate_sign, parse_rate, percent
from valuation.files.numbers import Numbers, parse_numbers, small_whole_numbers
from valuation.files.phrases import Phrase, chain, either, for_each
from valuation.lazy import cached_property
from valuation.portfolio.columns.faults import Faults, Wording, about_cells, no_date
from valuation.portfolio.columns.layout import JOINT, Layout, label_of
from valuation.portfolio.sources.blocks import Rows

EVERY_ROW: Bools = np.array(True)
_FILL_IN = "Fill it in"
_NULLS = ("NA", "NULL", "null", "\\N")  # an empty cell, as R and databases write it
_MAY_BE_CODED_NA = ("policy_id", "tariff", "product", "status", "frequency")
_NAMES_A_FACTOR = re.compile("fa[ck]t(o|eu)r|multipl|[ck]oeff", re.IGNORECASE)


class _Finding(NamedTuple):
    rows: Ints
    field: str
    problem: Phrase
    mend: Phrase


def _however_written(value: str) -> str:
    """A pattern: 0 may be written 000 or 0,00, and a date may have midnight after it."""
    if not re.fullmatch("[0-9]+", value):
        return rf"{re.escape(value)}([ T]00:00[0:.]*Z?)?"
    if digits := value.lstrip("0"):
        return rf"0*{digits}([.,]00?)?"  # 999,000 is another number
    return "0+([.,]0+)?"


def joined(name: str, columns: Sequence[arrow.Array]) -> arrow.Array:
    """The one column that several make. As in a spreadsheet, an error in one is that of all."""
    if len(columns) == 1:
        return columns[0]
    texts = list(map(arrow.as_text, columns))
    whole = arrow.joined(texts, JOINT)
    if name == "policy_id":  # nothing but joints is no id
        whole = for_each(either(arrow.lengths(whole) < len(texts), "", whole), len(whole))
    for text in texts:
        whole = either(workbook.stand_ins(text), text, whole)
    return whole


class Fields:
    """Each row is `to_value`, or `faulty`, or `ended`, or `carried`.

    A wrong cell is flagged and gets a harmless value, so that all faults are found in one go.
    """

    def __init__(self, rows: Rows, layout: Layout) -> None:
        self.rows, self.layout = rows, layout
        self.size = len(rows.lines)
        self.to_value: Bools = np.ones(self.size, bool)  # in force, and with no fault so far
        self.faulty: Bools = np.zeros(self.size, bool)
        self.ended: Ints = np.empty(0, int)  # these rows are not valued, and need not be valid
        self.ends_new: Bools = constant(False, self.size)  # ended, but valued as it is new too
        self.carried: Ints = np.empty(0, int)  # the rows whose reported reserve is taken over
        self.currencies = layout.currencies
        self.notes: Counter[str] = Counter()  # policies, by the wording of a notice
        self._is_checked = np.ones(self.size, bool)  # all but the totals, ended and carried rows
        self._findings: list[_Finding] = []
        self._numbers: dict[str, Numbers] = {}
        self._emptied = self._without_nulls() if layout.has_optional_columns else {}
        for name, place in layout.columns.items():
            if place in layout.not_applicable and place in rows.columns:
                self._emptied[name] = self.where_applicable(place, self.column(name))

    def _without_nulls(self) -> dict[str, arrow.Array]:
        """The columns that spell out their empty cells, with those emptied."""
        emptied = {}
        for name, place in self.layout.columns.items():
            column = self.rows.columns.get(place)
            if column is None or name in _MAY_BE_CODED_NA or not arrow.is_text(column):
                continue
            if (nulls := arrow.is_among(column, _NULLS)).any():
                emptied[name] = arrow.if_else(nulls, for_each("", len(column)), column)
                heading = quoted(self.layout.header[place])
                self.note(nulls, f"NA or NULL in column {heading} is read as an empty cell")
        return emptied

    def where_applicable(self, place: int, column: arrow.Array) -> arrow.Array:
        """The column at a place, with the values of portfolio.not_applicable emptied."""
        if place not in self.layout.not_applicable:
            return column
        values, texts, size = self.layout.not_applicable[place], arrow.as_text(column), len(column)
        found = arrow.matches(texts, f"^({'|'.join(map(_however_written, values))})$")
        if place in map(self.layout.columns.get, DATE_COLUMNS):
            found = found | is_among_dates(texts, values, self.layout.day_first)
        heading = quoted(label_of(self.layout.header, place))
        self.note(found, f"by portfolio.not_applicable, column {heading} is read as empty")
        empty = for_each("", size) if arrow.is_text(column) else pa.nulls(size, column.type)
        return arrow.if_else(found, empty, column)

    @property
    def starts_the_file(self) -> bool:
        """The first block stands for the file. The last may be too short to say anything."""
        first_lines = self.layout.header_line + limits.TITLE_ROWS
        return bool(self.size and self.rows.lines[0] <= first_lines)

    def __contains__(self, name: str) -> bool:
        return name in self.layout

    def column(self, name: str) -> arrow.Array:
        if name in self.layout.joined:
            return joined(name, [self.rows.columns[place] for place in self.layout.joined[name]])
        if name in self._emptied:
            return self._emptied[name]
        if name in self.layout.columns:
            return self.rows.columns[self.layout.columns[name]]
        value = self.layout.defaults[name]
        if isinstance(value, str):
            return arrow.take(arrow.from_texts([value]), np.zeros(self.size, np.int32))
        return arrow.from_numbers(np.full(self.size, value))

    def extra(self, wanted: str) -> arrow.Array:
        """A column of `Layout.add_extra`."""
        if wanted not in self.layout.extra:
            return self.column(wanted)  # a default of the basis
        return joined(wanted, [self.rows.columns[place] for place in self.layout.extra[wanted]])

    @cached_property
    def ids(self) -> arrow.Array:
        return arrow.as_text(self.column("policy_id"))

    def texts(self, name: str, rows: Ints) -> arrow.Array:
        if name not in self:
            return for_each("", len(rows))
        return arrow.as_text(arrow.take(self.column(name), rows))

    def flag(self, wrong: Bools, name: str, problem: Wording, mend: Wording) -> None:
        """Record a fault in the column `name`. The `problem` follows the cell's value, as in
        "'-5' is negative", and "" reports an empty cell. The `mend` says what to do."""
        if wrong.any() and len(rows := np.flatnonzero(wrong & self._is_checked)):
            # Worded now: a function that refers to these fields would keep the block in memory.
            worded = (text if isinstance(text, str) else text(rows) for text in (problem, mend))
            self._findings.append(_Finding(rows, name, *worded))
            self.faulty[rows], self.to_value[rows] = True, False

    def flag_as_no_policy(self, rows: Bools, name: str, problem: str, mend: str) -> None:
        """Such rows get no further faults."""
        self.flag(rows, name, problem, mend)
        self._is_checked &= ~rows

    def record_ended(self, rows: Bools) -> None:
        """Those of them that are sound so far."""
        if len(ended := np.flatnonzero(rows & self.to_value)):
            self.ended = np.union1d(self.ended, ended) if len(self.ended) else ended
            self.to_value[ended] = False
        self._is_checked[rows] = False

    def record_carried(self, rows: Ints) -> None:
        self.carried = rows
        self.to_value[rows] = self._is_checked[rows] = False

    def check(self, wrong: Bools, name: str, problem: Wording, mend: Wording) -> None:
        """Flag what follows from other cells, in rows where those are sound."""
        if wrong.any():
            self.flag(wrong & self.to_value, name, problem, mend)

    def check_stand_ins(self) -> None:
        """A spreadsheet's error fails as a number, a date or a code, but these take any text."""
        if "policy_id" in self.layout.columns:
            self.check(workbook.stand_ins(self.ids), "policy_id", "", "")
        if "status" in self.layout.columns:
            self.check(workbook.stand_ins(arrow.as_text(self.column("status"))), "status", "", "")
        for wanted in self.layout.extra:
            warning = (
                f"column {quoted(wanted)} has a spreadsheet's error or a formula without a value, "
                "so some policies may be missing from their own group; correct those cells"
            )
            self.note(workbook.stand_ins(arrow.as_text(self.extra(wanted))), WarningNotice(warning))

    def note(self, rows: Bools, notice: str) -> None:
        """Count the policies that a notice or warning is about."""
        if rows.any() and (count := int(np.count_nonzero(rows & self.to_value))):
            self.notes[notice] += count

    def numbers(self, name: str) -> Numbers:
        """As the file writes them, in its own unit."""
        if name not in self._numbers:
            self._numbers[name] = parse_numbers(self.column(name), self.layout.decimal)
            self.currencies |= self._numbers[name].currencies
        return self._numbers[name]

    @np.errstate(all="ignore")
    def converted(self, name: str) -> Floats:
        """The numbers in the column's own unit."""
        values = self.numbers(name).values
        if conversion := self.layout.conversion(name):
            if conversion.of_sum_insured:  # a bad sum insured is a fault of its own cell alone
                sums = self.converted("sum_insured")
                values = values * np.where((sums >= 0) & (sums < limits.AMOUNT), sums, 1)
            return conversion(values)
        return values

    def empty(self, name: str) -> Bools:
        """The empty cells of a column that `whole` or `amount` has read."""
        return self._numbers[name].empty if name in self._numbers else np.zeros(self.size, bool)

    def filled(self, name: str) -> Bools:
        if name not in self:
            return constant(False, self.size)
        column = self.column(name)
        if pa.types.is_integer(column.type) or pa.types.is_temporal(column.type):
            return ~arrow.mask_of(column.is_null())
        return arrow.lengths(arrow.as_text(column)) > 0

    def read(self, name: str, needed: Bools, default: AnyArray) -> AnyArray:
        """A column of numbers by its declaration, with the default where it is empty, and 0 in
        the rows where it is not `needed`."""
        kind = COLUMNS[name].kind
        if kind is Kind.WHOLE:
            return np.where(needed, self.whole(name, needed, if_empty=default), 0)
        if kind is Kind.RATE:
            values = self.rates(name, needed)
        else:
            values = self.amount(name, optional=True, needed=needed)
        return np.where(needed, np.where(np.isnan(values), default, values), 0)

    def rates(self, name: str, needed: Bools) -> Floats:
        """Written like 2% or 0.02, or in the header's unit. NaN where a cell is empty."""
        column, conversion = COLUMNS[name], self.layout.conversions.get(name)
        texts, which = arrow.distinct(self.column(name))
        numbers = np.array([parse_rate(text) for text in texts], float)
        has_no_sign = ~np.array([has_rate_sign(text) for text in texts], bool)
        unit = set(conversion.words if conversion else ())
        if conversion:
            numbers = np.where(has_no_sign, conversion(numbers), numbers)
        if FACTOR in unit:
            numbers = np.round(numbers - 1, 12)
        values = numbers.take(which)
        filled = np.array([text != "" for text in texts]).take(which) & needed
        self.flag(filled & np.isnan(values), name, "is not a rate", "Write it like 2% or 0.02")
        bare = filled & has_no_sign.take(which)
        doubtful = bare & (np.abs(values) > column.bare) & (unit <= {FACTOR})
        mend = f"Write the sign in each cell, or set portfolio.units.{name}: per_cent"
        if column.may_be_factor:
            mend += f" (per_cent {FACTOR}, if 100 is a standard life)"
        self.flag(doubtful, name, "has no percent sign, and is too large without one", mend)
        outside = (
            filled & ~doubtful & ((values <= -1) | (values < column.low) | (values > column.high))
        )
        mend = f"Give a rate from {percent(column.low)} to {percent(column.high)}"
        if FACTOR in unit:
            mend = f"Give a factor above 0, or declare a 0 under portfolio.not_applicable.{name}"
        self.flag(outside, name, "is out of range", mend)
        values = np.where(filled & ~doubtful & ~outside, values, np.nan)
        if name in self.layout.columns.keys() - self.layout.stated_units and self.starts_the_file:
            self._question_unit(name, values, bare & ("per_cent" in unit))
        return values

    def _question_unit(self, name: str, rates: Floats, in_per_cent: Bools) -> None:
        """Warn where the rates would be more usual in another unit than the header's."""
        column, heading, sizes = COLUMNS[name], self.layout.heading(name), np.abs(rates)
        key = f"portfolio.units.{name}"
        if not (in_per_cent & (sizes > column.bare / 100)).any():  # a cell with a sign is no proof
            warning = (
                f"column {quoted(heading)} is read in per cent, but looks like fractions; set "
                f"{key} to units if 0.5 means 50%, or else to per_cent"
            )
            self.note(in_per_cent & (sizes > 0), WarningNotice(warning))
        is_mostly_one = np.count_nonzero(rates == 1) > self.size / 2
        may_be_factor = column.may_be_factor and not (rates == 0).any()
        if may_be_factor and (is_mostly_one or _NAMES_A_FACTOR.search(heading)):
            warning = (
                f"column {quoted(heading)} is read as an addition, so that 100% doubles the "
                f"mortality, but looks like a factor; set {key} to {FACTOR} if 100% is a standard "
                f"life, or else to {'per_cent' if in_per_cent.any() else 'units'}"
            )
            self.note(sizes > 0, WarningNotice(warning))

    def amount(
        self, name: str, optional: Bools | bool = False, needed: Bools = EVERY_ROW
    ) -> Floats:
        """NaN where an optional cell is empty."""
        values, empty = self.converted(name), self.numbers(name).empty
        if self.size and values.min() >= 0 and values.max() < limits.AMOUNT:
            return values
        readable = self._readable(name, ~np.asarray(optional), needed)
        self.flag(readable & (values < 0), name, "is negative", "Give an amount of 0 or more")
        huge = readable & (values >= limits.AMOUNT)
        self.flag(huge, name, f"is not below the limit of {limits.AMOUNT:g}", "Correct it")
        return np.where((empty & optional) | (readable & (values >= 0) & ~huge), values, 0)

    def whole(
        self,
        name: str,
        needed: Bools = EVERY_ROW,
        if_empty: Ints | None = None,
        too_low: tuple[str, str] | None = None,
        mend_empty: str = _FILL_IN,
    ) -> Ints:
        """Whole numbers in the column's range, in the rows where they are `needed`."""
        low, high = COLUMNS[name].low, COLUMNS[name].high
        conversion, unit = self.layout.conversion(name), COLUMNS[name].unit
        quick = None if conversion else small_whole_numbers(self.column(name))
        if quick is not None and quick.min() >= low and quick.max() <= high:
            return quick
        values, empty = self.converted(name), self.numbers(name).empty
        readable = self._readable(name, np.array(if_empty is None), needed, mend_empty)
        fraction = readable & (np.floor(values) != values)
        of_unit = f" {unit}" if conversion else ""
        problem = f"is not a whole number of {unit}" if conversion else "is not a whole number"
        mend = f"Give whole {unit or 'numbers'}"
        if name == "elapsed":
            mend += ", or elapsed_months, or issue_date with --date"
        self.flag(fraction, name, problem, mend)
        readable &= ~fraction
        mend = f"Give a number from {low} to {high}{of_unit}"
        if_zero = f". If 0 means that it does not apply, set portfolio.not_applicable.{name}: 0"
        too_low = too_low or (f"is below {low}{of_unit}", mend + (if_zero if low else ""))
        self.flag(readable & (values < low), name, *too_low)
        if f"{name}_months" in COLUMNS and name not in self.layout.conversions:
            mend += f". If the column is in months, set portfolio.units.{name}: months"
        self.flag(readable & (values > high), name, f"is above {high}{of_unit}", mend)
        in_range = readable & (values >= low) & (values <= high)
        sound = np.where(in_range, values, low).astype(np.int16)
        return sound if if_empty is None else np.where(empty, if_empty, sound)

    def _readable(
        self, name: str, required: Bools, needed: Bools, mend_empty: str = _FILL_IN
    ) -> Bools:
        """The `needed` cells that hold a number. Others are flagged, unless they may be empty."""
        values, empty, _ = self.numbers(name)
        self.flag(empty & required & needed, name, "", mend_empty)
        decimal = self.layout.decimal or "."
        mend = f"Write a finite number like 1234{decimal}5, with this file's decimal mark"
        self.flag(~np.isfinite(values) & ~empty & needed, name, "is not a number", mend)
        return np.asarray(np.isfinite(values) & needed)

    def dates(self, name: str, needed: Bools = EVERY_ROW, mend_empty: str = _FILL_IN) -> Ints:
        """As numbers yyyymmdd."""
        dates, empty = parse_dates(self.column(name), self.layout.day_first)
        if (wrong := dates == NO_DATE).any():
            self.flag(empty & needed, name, "", mend_empty)
            mend = f"Write a day from {FIRST_YEAR} to {LAST_YEAR} like 2025-12-31 or 31.12.2025"
            if needed is not EVERY_ROW:
                mend += f". If it stands for no date, list it under portfolio.not_applicable.{name}"
            self.flag(
                wrong & ~empty & needed, name, lambda rows: no_date(self.texts(name, rows)), mend
            )
        return np.where(wrong, 2000_01_01, dates)

    def codes(self, name: str, meaning: Callable[[str], int | None]) -> Ints:
        """Each row's meaning, and −1 where there is none."""
        texts, which = arrow.distinct(self.column(name))
        meanings = np.array([-1 if m is None else m for m in map(meaning, texts)], np.int16)
        return constant(meanings[0], self.size) if len(texts) == 1 else meanings.take(which)

    @property
    def fault_count(self) -> int:
        return sum(len(finding.rows) for finding in self._findings)

    @cached_property
    def _may_be_a_day_off(self) -> Bools:
        dates = [self.column(name) for name in DATE_COLUMNS if name in self.layout.columns]
        doubts = [instants.suggests_another_zone(instants.utc_times(each)) for each in dates]
        return np.asarray(np.any([np.zeros(self.size, bool), *doubts], axis=0))

    def faults(self, limit: int | None) -> Iterator[Faults]:
        """Up to `limit` of each kind."""
        for finding in self._findings:
            rows, name = finding.rows[:limit], finding.field
            problem, mend = (
                text if isinstance(text, str) else text[:limit]
                for text in (finding.problem, finding.mend)
            )
            values = self.texts(name, rows)
            problem, mend = about_cells(values, name in TEXT_COLUMNS, problem, mend)
            if name in DATE_COLUMNS:
                doubtful = self._may_be_a_day_off[rows] & (arrow.lengths(values) > 0)
                hint = ". If a time in UTC puts a date a day off, set portfolio.time_zone"
                mend = chain(mend, either(doubtful, hint, ""))
            if self.ends_new.any():
                why = ". The policy has ended, but is valued as it was issued in the period"
                mend = chain(mend, either(self.ends_new[rows], why, ""))
            yield Faults(self.rows.lines[rows], self.layout.heading(name), problem, mend)
