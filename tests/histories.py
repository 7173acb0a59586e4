"""Seeded histories of a mixed book, and the extracts that they leave behind."""

from datetime import date, timedelta
from random import Random
from typing import NamedTuple

import pandas as pd
from dateutil.relativedelta import relativedelta
from mixed_books import CLOCKS
from movement_reference import DAY, Row, rows_by_id

START = date(2028, 1, 1)  # of a leap year, two years after the mixed books' date
EXITS = ("died", "lapsed")
PLAIN = ("stays", "new", *EXITS, "loses_a_life")
FATES = (
    *(*PLAIN, *EXITS, "new", "loses_a_life", "vanishes", "ends", "reported_late", "revived"),
    *("paid_up", "bonus", "altered") * 2,
    *("carried", "carried_before", "ended_before"),
)


class Story(NamedTuple):
    """A policy's first row, and the cells that change at a moment. None takes the row away."""

    row: Row
    moment: date = date.max
    changes: dict | None = None
    before: dict | None = {}  # noqa: RUF012 (what the first extract shows instead)


class History:
    """Of `months` from START. With `is_dated`, every exit has its date."""

    def __init__(self, seed, book, basis, months=12, fates=FATES, is_dated=False):
        self.random, self.is_dated = Random(seed), is_dated
        self.clock = next(clock for clock in CLOCKS if clock in book)
        self.end = START + relativedelta(months=months)
        self.last_day = basis["portfolio"].get("exit_date_is") == "last_day"
        self.basis = basis | {"tariffs": basis["tariffs"] | {"X": {"carried": True}}}
        book = rows_by_id(book)
        self.stories = [self._story(cells, self.random.choice(fates)) for cells in book.values()]

    def _story(self, cells, fate):
        random = self.random
        if cells["status"] == "ended":
            cells["status"] = "in_force"
        row = self._new(cells) if fate == "new" else self._old(cells)
        if fate == "new":
            exits = () if row.policy.paid_up else EXITS  # an ended row would not say that it was
            fate = random.choice(["stays", "stays", *exits, "loses_a_life"])
        if fate in (*EXITS, "reported_late") and not row.is_running():
            fate = "stays"
        first, last = max(START, row.issue), min(self.end, row.term_end)
        if fate in EXITS and first < last:
            moment = self._moment(row, first, last)
            return Story(row, moment, self._exit(fate, moment) | {"status": "ended"})
        if fate == "reported_late" and row.issue < START - DAY:
            told = self._exit(random.choice(EXITS), START - DAY * random.randint(0, 1))
            return Story(row, START + DAY, told | {"status": "ended"})
        if row.term_end < self.end or (row.term_end == self.end and random.random() < 0.5):
            told = {"status": "ended", "exit_reason": "matured"}
            dated = told | {"exit_date": (row.term_end - DAY * self.last_day).isoformat()}
            moment = max(row.term_end, START + DAY)
            is_known = row.issue < START and not self.is_dated
            return Story(row, moment, random.choice([dated, told, None]) if is_known else dated)
        if fate == "loses_a_life" and first < last and (alive := self._survivor(row)):
            moment = self._moment(row, first, last)
            alive = "first" if self._leaves_no_reversion(row, moment) else alive
            told = self._exit("died", moment) | {"exit_reason": None}
            return Story(row, moment, told | {"alive": alive})
        return self._other(row, fate)

    def _other(self, row, fate):
        cells, random = row.cells_in(row.year_of(self.end)), self.random
        amount = "annuity" if "annuity" in cells else "sum_insured"
        bonus = {"bonus_sum": round(cells.get("bonus_sum", 0) + 0.02 * cells[amount], 2)}
        and_bonus = random.choice([{}, bonus])
        ended = {"status": "ended", "exit_reason": "lapsed", "exit_date": "2027-12-31"}
        carried = {"tariff": "X", "reported_reserve": 1000}
        alteration = random.choice(
            [
                {amount: round(1.2 * cells[amount])},
                {"extra_mortality": 1.0},
                {"count": 2},
                {"tariff": "A"},
                {"sex": "female"},
                {"premium": round(0.08 * cells[amount], 2)},
            ]
        )
        changes = {"vanishes": None, "ends": {"status": "ended"}, "carried": carried}
        changes |= {"bonus": bonus, "altered": alteration | and_bonus}
        if row.policy.product.get("on_death") != "premiums":
            reduced = {"status": "paid_up", amount: round(0.4 * cells[amount]), "premium": None}
            changes["paid_up"] = reduced | and_bonus
        if fate in changes:
            return Story(row, self.end, changes[fate])
        if row.issue >= START - DAY:
            return Story(row)
        if fate == "ended_before":
            return Story(row, START, ended)
        before = {"revived": random.choice([None, ended]), "carried_before": carried}
        return Story(row, before=before.get(fate, {}))

    def _old(self, cells):
        if "issue_date" in cells:
            issue = date.fromisoformat(cells["issue_date"]) + relativedelta(years=2)
            if issue.year % 4 == 0 and self.random.random() < 0.4:
                issue = date(issue.year, 2, 29)
            cells["issue_date"] = issue.isoformat()
        row = Row(cells, self.basis, START)
        if cells.get("alive") == "second" and self._leaves_no_reversion(row, START):
            return row.changed(START, alive="both")
        return row

    def _leaves_no_reversion(self, row, moment):
        """A death in the deferment. Once that is over, an extract would show a widow's annuity."""
        begins = row.anniversary(row.policy.deferment)
        return row.policy.reversion and row.policy.deferment and moment <= begins <= self.end

    def _new(self, cells):
        cells.pop("alive", None)
        random, months = self.random, months_between(START, self.end)
        if self.clock == "issue_date":
            any_day = START + timedelta(random.randrange((self.end - START).days))
            issue = random.choice([START, date(2028, 2, 29), self.end - DAY, any_day, any_day])
            return Row(cells | {"issue_date": issue.isoformat()}, self.basis, issue)
        step = 12 if self.clock == "elapsed" else 1
        issue = START + relativedelta(months=random.randrange(0, months + 1, step))
        return Row(cells | {self.clock: 0}, self.basis, issue)

    def _moment(self, row, first, last):
        """After `first`, and often on or beside a day on which something falls due or ends."""
        random, k = self.random, row.year_of(first)
        days = [
            [row.anniversary(k + j) for j in range(1, 5)],
            [row.anniversary(k, months) for months in range(48)],
            [date(2028, 1, 2), date(2028, 2, 29), date(2028, 3, 1), date(2028, 7, 1), last],
            [first + timedelta(random.randint(1, (last - first).days))],
        ]
        off = DAY * random.choice([0, 0, 0, 1, -1])
        return random.choice(
            [d + off for d in random.choice(days) if first < d + off <= last] or [last]
        )

    def _exit(self, reason, moment):
        told = {"exit_reason": reason}
        if self.is_dated or moment <= START or self.random.random() < 0.85:
            told["exit_date"] = (moment - DAY * (reason == "died" or self.last_day)).isoformat()
        if self.random.random() < 0.2:
            told["exit_amount"] = self.random.randint(0, 9) * 1000
        return told

    def _survivor(self, row):
        policy = row.policy
        if policy.alive == "both" and policy.lives != "first_death" and policy.q2:
            return self.random.choice(["first", "second"])
        if policy.product.get("at_term") or policy.is_guaranteed(policy.t):
            return "neither"
        return None

    def extract(self, moment):
        rows = []
        for row, when, changes, before in self.stories:
            shown = changes if when <= moment else before if moment == START else {}
            is_issued = row.issue < moment or (row.issue == moment and self.clock != "issue_date")
            if shown is None or not is_issued:
                continue
            cells = row.cells_in(row.year_of(moment)) | shown
            if self.clock != "issue_date":
                months = months_between(date.fromisoformat(cells.pop("issue_date")), moment)
                cells[self.clock] = months // 12 if self.clock == "elapsed" else months
            rows.append(cells)
        return pd.DataFrame(rows).convert_dtypes()

    def files(self, start=START, end=None):
        """The arguments of `movement`."""
        end = end or self.end
        dates = {"from_": (start - DAY).isoformat(), "date": (end - DAY).isoformat()}
        books = {"opening": self.extract(start), "closing": self.extract(end)}
        return books | dates | {"basis": self.basis}


def months_between(start, end):
    return 12 * (end.year - start.year) + end.month - start.month
