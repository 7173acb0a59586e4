"""Reading a history of policies. It needs only what the study does, and its ended rows count."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from valuation.arrays import Bools, Floats, Ints, constant, look_up
from valuation.basis.model import Basis, PortfolioSettings, Tariff
from valuation.columns import COLUMNS, MAX_AGE
from valuation.errors import Fault, InputError, WarningNotice, quoted
from valuation.files.dates import NO_DATE, parse_dates
from valuation.portfolio import calendar, contracts, terms
from valuation.portfolio.bases import Bases
from valuation.portfolio.columns import codes, words
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.spellings import AGE, plain
from valuation.portfolio.columns.words import ExitReason
from valuation.portfolio.exits import DATE, REASON, Observed, moments, one_is_dead, read_exits
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.studies.experience.observation import Observation, Study

NO_AGE = -1
_ALWAYS = (
    *("policy_id", "issue_date", "status", REASON, DATE, "alive", "count", "tariff", "product"),
    *("sum_insured", "annuity", "entry_age", "birth_date"),
    *("reversion", "second_age", "second_birth_date"),
    *("term", "term_months", "maturity_date", "maturity_age"),
)
_READ = {
    "death": (*_ALWAYS, "sex", "extra_mortality"),
    "lapse": (
        *_ALWAYS,
        *("deferment", "premium_term", "premium_term_months", "frequency", "bonus_sum"),
    ),
}
# What the name of an unused column may suggest that would change the study.
_SUBJECTS = ("a status", "an exit", "a tariff", "a number of policies", "a currency")
_DOUBTED = {
    "death": (*_SUBJECTS, "another mortality", "a second life"),
    "lapse": (*_SUBJECTS, "a product", "a deferment", "a paid-up policy"),
}


class _OfHistory(PortfolioSettings):
    reads_exits = is_history = True


def reading_history(basis: Basis) -> Basis:
    return replace(basis, portfolio=_OfHistory(**vars(basis.portfolio)))


class History(NamedTuple):
    """Beside their contracts, its cells have the columns `issue`, `exit` (a moment, or NO_DATE),
    `reason`, `age` (at entry, or NO_AGE), `two_lives` and, if the file has amounts, `weight`."""

    study: Study

    @property
    def subjects(self) -> tuple[str, ...]:
        return _DOUBTED[self.study.decrement]

    def fit(self, layout: Layout, bases: Bases) -> None:
        """Refuse a header that lacks what this study needs, and leave all else unread."""
        read = _READ[self.study.decrement]
        _read_only(read, layout, bases)
        faults = list(_faults_about(read, layout, bases.first.portfolio))
        faults += self._missing(layout, bases.expected)
        if faults:
            raise InputError(faults)
        layout.lacks = []

    def _missing(self, layout: Layout, expected: Assumptions) -> Iterator[Fault]:
        if "tariff" not in layout and len({*map(self._rules, expected.tariffs)}) > 1:
            yield layout.missing("tariff", ", and the basis's tariffs differ")
        if self.study.decrement == "death" and "sex" not in layout and _is_by_sex(expected).any():
            yield layout.missing("sex", ", and the basis has a table for each sex")
        has_ages = "entry_age" in layout or "birth_date" in layout
        if not has_ages and self._needs_age(layout, expected):
            yield _no_age(layout)

    def _rules(self, by_sex: tuple[Tariff, ...]) -> object:
        """All of a tariff that bears on the study."""
        first = by_sex[0]
        if self.study.decrement == "death":
            return first.product, *(each.mortality for each in by_sex)
        return first.product, first.lapse, first.surrender_shares

    def _needs_age(self, layout: Layout, expected: Assumptions) -> bool:
        is_partial = expected.any_tariff(lambda t: t.lapse and not t.lapse.is_for_all)
        return self.study.decrement == "death" or "maturity_age" in layout or is_partial

    def read(self, fields: Fields, bases: Bases) -> Cells:
        if bases.first.carried and "tariff" in fields:
            is_carried = codes.tariff_numbers(fields, bases) >= len(bases.tariff_names)
            fields.record_carried(np.flatnonzero(is_carried & fields.to_value))
        cells = self._contracts(fields, bases)
        cells = self._with_exits(cells, fields, bases.first.portfolio)
        with_own = _with_lives if self.study.decrement == "death" else _with_premiums
        cells = with_own(cells, fields, bases)
        count = fields.amount("count") if "count" in fields else constant(1.0, fields.size)
        cells = cells.replace(count=count, **_weights(fields, bases.expected.is_annuity(cells)))
        self._check_rates(fields, bases.expected, cells)
        return cells

    def _contracts(self, fields: Fields, bases: Bases) -> Cells:
        """One with no term runs for life."""
        expected, tariff = bases.expected, codes.read_tariffs(fields, bases)
        issue, product = fields.dates("issue_date"), _products(fields, bases, tariff)
        age = self._ages(fields, expected, issue, bases.first.portfolio.age_rule)
        cells = Cells(fields.size, tariff=tariff, product=product, issue=issue, age=age)
        declared = contracts.read_declared(fields, bases, cells)
        cells = cells.replace(entry_age=np.maximum(age, 0), **declared)
        for_life = expected.by_product(cells, lambda product: product.for_life)
        for_life = for_life | terms.is_open_ended(fields, constant(True, fields.size))
        term = terms.read_term(fields, issue, cells.entry_age, for_life)[0]
        two_lives = expected.has_two_lives(cells)
        if "product" not in fields:
            two_lives = two_lives | fields.filled("second_age") | fields.filled("second_birth_date")
        return cells.replace(term=term, premium_term=term, two_lives=two_lives)

    def _check_rates(self, fields: Fields, expected: Assumptions, cells: Cells) -> None:
        if not (self.study.has_expected and self._needs_age(fields.layout, expected)):
            return
        sound, lacks_rate = np.flatnonzero(fields.to_value), np.zeros(fields.size, bool)
        lacks_rate[sound[Observation(self.study, expected, cells[sound]).lacking_rates()]] = True
        problem = "is observed at an age or a term for which the projection's table has no rate"
        mend = "Correct the row, or use a table that covers it, or set the row aside with --rejects"
        fields.check(
            lacks_rate, "entry_age" if "entry_age" in fields else "birth_date", problem, mend
        )

    def _ages(self, fields: Fields, expected: Assumptions, issue: Ints, rule: str) -> Ints:
        """A study that needs no ages takes those that it can read."""
        if self._needs_age(fields.layout, expected):
            return terms.read_entry_age(fields, issue, constant(0, fields.size), rule)[0]
        if "entry_age" in fields:
            age = fields.converted("entry_age")
        elif "birth_date" in fields:
            birth = parse_dates(fields.column("birth_date"), fields.layout.day_first)[0]
            is_known = birth != NO_DATE
            years = calendar.age_at(np.where(is_known, birth, issue), issue, rule)
            age = np.where(is_known, years, np.nan)
        else:
            return constant(NO_AGE, fields.size)
        is_age = (age >= 0) & (age <= MAX_AGE) & (age % 1 == 0)
        return np.where(is_age, age, NO_AGE).astype(np.int16)

    def _with_exits(self, cells: Cells, fields: Fields, settings: PortfolioSettings) -> Cells:
        issue, on_one_life = cells.given["issue"], ~cells.given["two_lives"]
        status = codes.read_statuses(fields, settings, must_be_known=True)
        exits = read_exits(fields, settings, status, Observed(self.study.end, since=1))
        # A life is over even where its guarantee or its sum at the term keeps the row in force.
        has_died = on_one_life & ~exits.has_ended & one_is_dead(fields)
        has_ended = exits.has_ended | has_died
        reason = np.where(has_died, ExitReason.DIED, exits.reason)
        _check_told(fields, has_ended, reason, exits.date)
        moment = moments(reason, exits.date, settings)
        is_early = has_ended & (moment < issue + (reason == ExitReason.DIED))
        fields.check(is_early, DATE, "is before the issue date", "Correct one of the two dates")
        is_paid_up = status == words.PAID_UP
        is_within = (moment > np.maximum(issue, self.study.start)) & (moment <= self.study.end)
        warning = (
            "a policy with an exit date in the study is taken as in force, as its status says; if "
            "it has ended, correct the status or portfolio.statuses, and if it was revived, remove "
            "the date"
        )
        fields.note(~has_ended & on_one_life & is_within & ~is_paid_up, WarningNotice(warning))
        if self.study.decrement == "lapse":
            cells = cells.replace(paid_up=is_paid_up)
        return cells.replace(reason=reason, exit=np.where(has_ended, moment, NO_DATE))


def _read_only(read: Collection[str], layout: Layout, bases: Bases) -> None:
    for name in layout.guessed:
        layout.leave_unread(name, "in a history it may as well be the time in force")
    for name in {*layout.columns, *layout.defaults}.difference(read):
        layout.told_to_ignore.update(layout.places_of(name))
        layout.leave_unread(name)
    if bases.tariff_names == [""]:
        layout.leave_unread("tariff", "the basis has no tariffs, so all policies share one")


def _faults_about(
    read: Collection[str], layout: Layout, settings: PortfolioSettings
) -> Iterator[Fault]:
    """The header's faults in these columns. One basis serves the extract and the history, so a
    column that it names may be missing."""
    names = {heading: name for name, heading in settings.mapped} | {name: name for name in COLUMNS}
    names |= {layout.heading(name): name for name in layout.columns}
    for fault in layout.lacks:
        if (name := names.get(fault.column or "")) not in read:
            continue
        if "names a column that is missing" not in fault.problem:
            yield fault
            continue
        warning = (
            f"the basis names the column {quoted(fault.column)}, which is missing, and the study "
            f"does without it; add it, or use a basis without portfolio.columns.{name}"
        )
        layout.notices.append(WarningNotice(warning))


def _check_told(fields: Fields, has_ended: Bools, reason: Ints, date: Ints) -> None:
    """A row that has ended must say when and why."""
    if DATE in fields:
        mend = "Give the day on which the policy ended"
        fields.check(has_ended & (date == NO_DATE), DATE, "", mend)
    else:
        mend = f"Add the column {DATE}, or name it in the basis with portfolio.columns.{DATE}"
        column = "status" if "status" in fields else REASON
        fields.check(has_ended, column, "has ended, and no column says when", mend)
    is_unstated = has_ended & (reason == ExitReason.UNSTATED)
    if REASON in fields or "status" in fields:
        mend = "Write died, lapsed or matured, or say what the code means under portfolio.statuses"
        column = REASON if REASON in fields else "status"
        fields.check(is_unstated, column, "does not say why the policy ended", mend)
    else:
        mend = f"Add the column {REASON}, or name it in the basis with portfolio.columns.{REASON}"
        fields.check(is_unstated, DATE, "ends the policy, and no column says why", mend)


def _with_lives(cells: Cells, fields: Fields, bases: Bases) -> Cells:
    """The sex and the year of birth, where the table goes by them."""
    by_sex = look_up(_is_by_sex(bases.expected), cells.tariff) & ~cells.given["two_lives"]
    cells = cells.replace(sex=codes.read_sexes(fields, bases, cells.tariff, needed=by_sex))
    needed = bases.expected.is_generational(cells)
    if not needed.any():
        return cells
    year = cells.given["issue"] // 10_000 - cells.entry_age
    if (dated := needed & fields.filled("birth_date")).any():
        year = np.where(dated, fields.dates("birth_date", dated) // 10_000, year)
    return cells.replace(birth_year=np.maximum(year, 0) * needed)


def _with_premiums(cells: Cells, fields: Fields, bases: Bases) -> Cells:
    """When they are due, as cover with no value can lapse only while one is."""
    term = cells.term
    usual = np.where(bases.expected.is_annuity(cells), np.clip(cells.deferment, 1, term), term)
    paying = terms.read_premium_term(fields, term, usual, cells.paid_up)
    frequency = codes.read_frequencies(fields, bases, cells.tariff, is_valued=False)
    paying = np.where(frequency == words.SINGLE, 1, paying)
    return cells.replace(premium_term=paying, frequency=frequency, has_bonus=cells.bonus_sum > 0)


def _no_age(layout: Layout) -> Fault:
    mend = "Add the column entry_age or birth_date, or name one under portfolio.columns"
    for heading in layout.header:
        if plain(heading) in AGE:
            mend += f". {quoted(heading)} serves only if it is the age at entry"
    problem = "the column is missing, and this study needs ages"
    return Fault(layout.file, problem, mend, layout.header_line, "entry_age")


def _is_by_sex(expected: Assumptions) -> Bools:
    return np.array([len(by_sex) > 1 for by_sex in expected.tariffs])


def _products(fields: Fields, bases: Bases, tariff: Ints) -> Ints:
    """A history's own codes need mapping only where they stand for annuities, two lives or cover
    that cannot lapse. So an unknown one is no fault."""
    product = codes.product_numbers(fields, bases, tariff)
    if (unknown := product < 0).any():
        warning = (
            f"column {quoted(fields.layout.heading('product'))} has codes that are not known, and "
            "they are taken as endowments, on one life and free to lapse; say what they mean "
            "under portfolio.products, or list the column under portfolio.ignore"
        )
        fields.note(unknown, WarningNotice(warning))
    return np.where(unknown, bases.product_names.index("endowment"), product)


def _weights(fields: Fields, is_annuity: Bools) -> dict[str, Floats]:
    """The sum insured, or an annuity's yearly amount."""
    if "sum_insured" not in fields and "annuity" not in fields:
        return {}
    sums, annuities = (
        np.nan_to_num(fields.amount(name, optional=True)) if name in fields else 0.0
        for name in ("sum_insured", "annuity")
    )
    by_annuity = "annuity" in fields and is_annuity | (sums == 0)
    weight = np.where(by_annuity, annuities, sums)
    warning = (
        "the sum insured or annuity is empty or 0, so the figures by amount leave the policy out; "
        "give ended policies the amounts that they had"
    )
    fields.note(weight == 0, WarningNotice(warning))
    return {"weight": weight}
