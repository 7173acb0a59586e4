"""Reading a history of policies. It needs only what the study does, and its ended rows count."""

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
        "deferment",
        "premium_term",
        "premium_term_months",
        "frequency",
        "bonus_sum",
    ),
}


class _OfHistory(PortfolioSettings):
    reads_exits = is_history = True


def reading_history(basis: Basis) -> Basis:
    return replace(basis, portfolio=_OfHistory(**vars(basis.portfolio)))


class History(NamedTuple):
    """Beside their contracts, its cells have the columns `issue`, `exit` (a moment, or NO_DATE),
    `reason`, `age` (at entry, or NO_AGE), `two_lives` and, if the file has amounts, `weight`."""

    study: Study

    def fit(self, layout: Layout, bases: Bases) -> None:
        """Refuse a header that lacks what this study needs, and leave all else unread."""
        read, settings = _READ[self.study.decrement], bases.first.portfolio
        expected = bases.expected
        for name in layout.guessed:
            layout.leave_unread(name, "in a history it may as well be the time in force")
        for name in {*layout.columns, *layout.defaults}.difference(read):
            layout.told_to_ignore.update(layout.places_of(name))
            layout.leave_unread(name)
        if bases.tariff_names == [""]:
            layout.leave_unread("tariff", "the basis has no tariffs, so all policies share one")
        about = {heading: name for name, heading in settings.mapped} | {n: n for n in COLUMNS}
        about |= {layout.heading(name): name for name in layout.columns}
        faults = [fault for fault in layout.lacks if about.get(fault.column or "") in read]
        for fault in [
            fault for fault in faults if "names a column that is missing" in fault.problem
        ]:
            faults.remove(fault)
            warning = f"the basis names the column {quoted(fault.column)}, which is missing"
            layout.notices.append(WarningNotice(f"{warning}, and the study does without it"))
        if "tariff" not in layout and len({*map(self._rules, expected.tariffs)}) > 1:
            faults.append(layout.missing("tariff", ", and the basis's tariffs differ"))
        if self.study.decrement == "death" and "sex" not in layout and _is_by_sex(expected).any():
            faults.append(layout.missing("sex", ", and the basis has a table for each sex"))
        if (
            "entry_age" not in layout
            and "birth_date" not in layout
            and self._needs_age(layout, expected)
        ):
            faults.append(_no_age(layout))
        if faults:
            raise InputError(faults)
        layout.lacks = []

    def _rules(self, by_sex: tuple[Tariff, ...]) -> object:
        """All of a tariff that bears on the study."""
        first = by_sex[0]
        if self.study.decrement == "death":
            return first.product, *(each.mortality for each in by_sex)
        return first.product, first.lapse, first.surrender_shares

    def _needs_age(self, layout: Layout, expected: Assumptions) -> bool:
        is_partial = expected.any_tariff(
            lambda t: t.lapse and (None, None) not in t.lapse.schedules
        )
        return self.study.decrement == "death" or "maturity_age" in layout or is_partial

    def read(self, fields: Fields, bases: Bases) -> Cells:
        settings, expected = bases.first.portfolio, bases.expected
        if bases.first.carried and "tariff" in fields:
            carried = codes.tariff_numbers(fields, bases) >= len(bases.tariff_names)
            fields.record_carried(np.flatnonzero(carried & fields.to_value))
        tariff, issue = codes.read_tariffs(fields, bases), fields.dates("issue_date")
        cells = Cells(
            fields.size, tariff=tariff, product=_products(fields, bases, tariff), issue=issue
        )
        is_annuity = expected.is_annuity(cells)
        age = self._ages(fields, expected, issue, settings.age_rule)
        cells = cells.replace(
            age=age, entry_age=np.maximum(age, 0), **contracts.read_declared(fields, bases, cells)
        )
        for_life = expected.by_product(cells, lambda product: product.for_life)
        for_life = for_life | terms.is_open_ended(fields, constant(True, fields.size))
        term = terms.read_term(fields, issue, cells.entry_age, for_life)[0]
        two_lives = expected.has_two_lives(cells)
        if "product" not in fields:
            two_lives = two_lives | fields.filled("second_age") | fields.filled("second_birth_date")
        status, reason, exit = self._exits(fields, settings, issue, two_lives)
        cells = cells.replace(
            term=term, premium_term=term, two_lives=two_lives, reason=reason, exit=exit
        )
        if self.study.decrement == "death":
            by_sex = look_up(_is_by_sex(expected), tariff) & ~two_lives
            cells = cells.replace(sex=codes.read_sexes(fields, bases, tariff, needed=by_sex))
            cells = cells.replace(**_birth_years(fields, expected, cells))
        else:
            cells = cells.replace(paid_up=status == words.PAID_UP)
            usual = np.where(is_annuity, np.clip(cells.deferment, 1, term), term)
            paying = terms.read_premium_term(fields, term, usual, cells.paid_up)
            frequency = codes.read_frequencies(fields, bases, tariff, is_valued=False)
            paying = np.where(frequency == words.SINGLE, 1, paying)
            cells = cells.replace(
                premium_term=paying, frequency=frequency, has_bonus=cells.bonus_sum > 0
            )
        count = fields.amount("count") if "count" in fields else constant(1.0, fields.size)
        cells = cells.replace(count=count, **_weights(fields, is_annuity))
        self._check_rates(fields, expected, cells)
        return cells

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
            age = np.where(
                birth == NO_DATE,
                np.nan,
                calendar.age_at(np.where(birth == NO_DATE, issue, birth), issue, rule),
            )
        else:
            return constant(NO_AGE, fields.size)
        return np.where((age >= 0) & (age <= MAX_AGE) & (age % 1 == 0), age, NO_AGE).astype(
            np.int16
        )

    def _exits(
        self, fields: Fields, settings: PortfolioSettings, issue: Ints, two_lives: Bools
    ) -> tuple[Ints, Ints, Ints]:
        """The status, and each exit's reason and moment."""
        status = codes.read_statuses(fields, settings, must_be_known=True)
        exits = read_exits(fields, settings, status, Observed(self.study.end, since=1))
        # A life is over even where its guarantee or its sum at the term keeps the row in force.
        has_died = ~two_lives & ~exits.has_ended & one_is_dead(fields)
        has_ended, reason = (
            exits.has_ended | has_died,
            np.where(has_died, ExitReason.DIED, exits.reason),
        )
        if DATE in fields:
            fields.check(
                has_ended & (exits.date == NO_DATE),
                DATE,
                "",
                "Give the day on which the policy ended",
            )
        else:
            mend = f"Add the column {DATE}, or name it in the basis with portfolio.columns.{DATE}"
            fields.check(
                has_ended,
                "status" if "status" in fields else REASON,
                "has ended, and no column says when",
                mend,
            )
        mend = "Write died, lapsed or matured, or say what the code means under portfolio.statuses"
        named = REASON if REASON in fields or "status" not in fields else "status"
        fields.check(
            has_ended & (reason == ExitReason.UNSTATED),
            named,
            "does not say why the policy ended",
            mend,
        )
        moment = moments(reason, exits.date, settings)
        is_early = has_ended & (moment < issue + (reason == ExitReason.DIED))
        fields.check(is_early, DATE, "is before the issue date", "Correct one of the two dates")
        warning = (
            "a policy with an exit date in the study is taken as in force, as its status says; if "
            "it has ended, correct the status or portfolio.statuses, and if it was revived, remove "
            "the date"
        )
        is_within = (moment > self.study.start) & (moment <= self.study.end)
        fields.note(
            ~has_ended & ~two_lives & is_within & (status != words.PAID_UP), WarningNotice(warning)
        )
        return status, reason, np.where(has_ended, moment, NO_DATE)


def _no_age(layout: Layout) -> Fault:
    mend = "Add the column entry_age or birth_date, or name one under portfolio.columns"
    for heading in layout.header:
        if plain(heading) in AGE:
            mend += f". {quoted(heading)} serves only if it is the age at entry"
    return Fault(
        layout.file,
        "the column is missing, and this study needs ages",
        mend,
        layout.header_line,
        "entry_age",
    )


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


def _birth_years(fields: Fields, expected: Assumptions, cells: Cells) -> dict[str, Ints]:
    needed = expected.is_generational(cells)
    if not needed.any():
        return {}
    year = cells.given["issue"] // 10_000 - cells.entry_age
    if (dated := needed & fields.filled("birth_date")).any():
        year = np.where(dated, fields.dates("birth_date", dated) // 10_000, year)
    return {"birth_year": np.maximum(year, 0) * needed}


def _weights(fields: Fields, is_annuity: Bools) -> dict[str, Floats]:
    """The sum insured, or an annuity's yearly amount."""
    amounts = {
        n: fields.amount(n, optional=True) for n in ("sum_insured", "annuity") if n in fields
    }
    if not amounts:
        return {}
    first, last = (np.nan_to_num(amounts[name]) for name in (max(amounts), min(amounts)))
    weight = np.where(is_annuity | (first == 0), last, first)
    warning = (
        "the sum insured or annuity is empty or 0, so the figures by amount leave the policy out; "
        "give ended policies the amounts that they had"
    )
    fields.note(weight == 0, WarningNotice(warning))
    return {"weight": weight}
