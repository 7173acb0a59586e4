"""Which rows of two extracts are one policy, and how the others came and went."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from valuation.arrays import Bools, Ints
from valuation.basis.model import PortfolioSettings
from valuation.files.dates import NO_DATE
from valuation.portfolio.columns.words import ExitReason
from valuation.portfolio.exits import moments
from valuation.reserves.cells import BOTH, NEITHER
from valuation.studies.movement.accounts import Exit
from valuation.studies.movement.extract import ENDED, REJECTED, Extract, Rows
from valuation.studies.movement.findings import Findings
from valuation.studies.movement.join import find
from valuation.studies.movement.period import Period


class Fate(NamedTuple):
    """Policies that come and go in the same way. With a `closing` row and an `exit`, they have
    lost one of their lives."""

    comes: Literal["opening", "new", "revived", "not_compared"]
    goes: Literal["closing", "exit", "not_compared"]
    old: tuple[Rows, Ints] | None
    new: tuple[Rows, Ints] | None
    exit: Exit | None = None

    @property
    def latest(self) -> tuple[Rows, Ints]:
        """The later extract that has the policies, and their rows in it."""
        rows = self.new or self.old
        assert rows is not None
        return rows


class Matching:
    def __init__(
        self,
        opening: Extract,
        closing: Extract,
        exits: Rows,
        period: Period,
        settings: PortfolioSettings,
        findings: Findings,
        threads: int | None,
    ) -> None:
        self._opening, self._closing, self._exits = opening, closing, exits
        self._period, self._settings, self._findings = period, settings, findings
        self._threads = threads
        self._ended = closing.others.at(closing.others["state"] == ENDED)

    def _find(self, rows: Rows, *among: Rows) -> Bools:
        """Whether any of the others has a row's id."""
        found = np.zeros(len(rows), bool)
        for others in among if len(rows) else ():
            found |= find(rows.ids, others.ids, self._threads) >= 0
        return found

    def fates(self) -> Iterator[Fate]:
        old, new = self._opening.valued, self._closing.valued
        self._check_dates()
        partner = find(old.ids, new.ids, self._threads)
        stays, gone = np.flatnonzero(partner >= 0), np.flatnonzero(partner < 0)
        partner, is_unmatched = partner[stays], np.ones(len(new), bool)
        is_unmatched[partner] = False
        loses_life = np.zeros(len(new), bool)
        if "alive" in new.cells.given:
            was = np.zeros(len(new), int)
            was[partner] = old.cells.alive[stays]
            loses_life = (new.cells.alive != was) & ((was == BOTH) | (new.cells.alive == NEITHER))
        self._check_exits(loses_life)
        yield from self._in_force(stays, partner, loses_life[partner])
        yield from self._gone(gone)
        yield from self._come(np.flatnonzero(is_unmatched), loses_life)
        yield from self._come_and_gone()

    def _in_force(self, old: Ints | None, new: Ints, loses_life: Bools) -> Iterator[Fate]:
        """At the closing."""

        def fate(rows: Bools | slice, death: Exit | None = None) -> Fate:
            before = None if old is None else (self._opening.valued, old[rows])
            after = self._closing.valued, new[rows]
            return Fate("opening" if before else "new", "closing", before, after, death)

        if not loses_life.any():
            yield fate(slice(None))
            return
        yield fate(~loses_life)
        rows = self._closing.valued.at(new[loses_life])
        yield fate(loses_life, self._told(rows, rows, ExitReason.DIED)[0])

    def _gone(self, gone: Ints) -> Iterator[Fate]:
        old, rows = self._opening.valued, self._opening.valued.at(gone)
        exit, is_sound = self._told(rows, self._ended)
        leaves = is_sound & ~self._find(rows, _not_ended(self._closing), self._rejected_exits)
        yield Fate("opening", "exit", (old, gone[leaves]), None, exit.at(leaves))
        yield Fate("opening", "not_compared", (old, gone[~leaves]), None)

    def _come(self, come: Ints, loses_life: Bools) -> Iterator[Fate]:
        new, rows = self._closing.valued, self._closing.valued.at(come)
        is_apart = self._find(rows, _not_ended(self._opening))
        dated = Rows(rows.ids, self._period.with_issue(rows.cells, is_closing=True))
        is_new = dated["issue"] >= self._period.start
        yield from self._in_force(
            None, come[is_new & ~is_apart], loses_life[come[is_new & ~is_apart]]
        )
        yield Fate("revived", "closing", None, (new, come[~is_new & ~is_apart]))
        yield Fate("not_compared", "closing", None, (new, come[is_apart]))

    def _come_and_gone(self) -> Iterator[Fate]:
        opening, brief = self._opening, self._closing.brief
        # Without an issue date, an exit of long ago may still show little time elapsed.
        earlier = _not_ended(opening) if self._period.has_issue_dates else opening.others
        is_known = self._among(brief, opening.valued, earlier, self._closing.valued)
        brief = brief.at(~is_known & ~self._find(brief, self._rejected_exits))
        exit, is_sound = self._told(brief, self._ended)
        yield Fate("new", "exit", None, (brief, np.flatnonzero(is_sound)), exit.at(is_sound))

    def _among(self, few: Rows, *many: Rows) -> Bools:
        """Like `_find`, and quicker where the others are many."""
        found = np.zeros(len(few) + 1, bool)
        for others in many if len(few) else ():
            found[find(others.ids, few.ids, self._threads)] = True
        return np.asarray(found[find(few.ids, few.ids, self._threads)])

    @property
    def _rejected_exits(self) -> Rows:
        return self._exits.at(self._exits["state"] == REJECTED)

    def _moments(self, rows: Rows) -> Ints:
        return moments(rows["reason"], rows["date"], self._settings)

    def _is_current(self, rows: Rows) -> Bools:
        """Whether an exit is in the period, or has no date."""
        moment = self._moments(rows)
        is_within = (moment > self._period.start) & (moment <= self._period.end)
        return np.asarray(is_within | (moment == NO_DATE))

    def _told(
        self, policies: Rows, own: Rows, known: int = ExitReason.UNSTATED
    ) -> tuple[Exit, Bools]:
        """How they left, by their `own` rows of the closing file and by --exits, which has the
        last word; and whether that is free of faults. The reason may be `known`."""
        size, period = len(policies), self._period
        reason, date, amount = np.full(size, known), np.zeros(size, np.int32), np.full(size, np.nan)
        is_sound, sources = np.ones(size, bool), []
        for told in (own, self._exits.at(self._exits["state"] != REJECTED)):
            rows, found, is_repeated = self._rows_for(policies, told, is_first_death=bool(known))
            is_sound &= ~is_repeated
            has_reason, has_date = (found["reason"] > 0) & (not known), found["date"] != NO_DATE
            differs = has_reason & (reason[rows] > 0) & (reason[rows] != found["reason"])
            differs |= has_date & (date[rows] != NO_DATE) & (date[rows] != found["date"])
            self._findings.warn("exits_differ", found.at(differs))
            reason[rows] = np.where(has_reason, found["reason"], reason[rows])
            date[rows] = np.where(has_date, found["date"], date[rows])
            if "amount" in found.cells.given:
                amount[rows] = np.where(np.isnan(found["amount"]), amount[rows], found["amount"])
            sources.append((rows, found))
        moment = moments(reason, date, self._settings)
        for rows, found in sources:
            is_used = (found["date"] != NO_DATE) & (found["date"] == date[rows])
            if self._period.has_issue_dates:
                # The last day of cover may be the eve of the first.
                is_early = is_used & (
                    moment[rows] < policies["issue"][rows] + (reason[rows] == ExitReason.DIED)
                )
                self._findings.fault("before_issue", found.at(is_early))
                is_sound[rows[is_early]], is_used = False, is_used & ~is_early
            self._findings.warn("after_closing", found.at(is_used & (moment[rows] > period.end)))
            self._findings.warn("reported_late", found.at(is_used & (moment[rows] <= period.start)))
        is_dated = date != NO_DATE
        self._findings.warn(
            "undated", policies.at(~is_dated & (reason > 0) & (reason != ExitReason.MATURED))
        )
        moment = np.where(is_dated, np.clip(moment, period.start, period.end), period.end)
        return Exit(reason, moment, amount), is_sound

    def _rows_for(
        self, policies: Rows, told: Rows, is_first_death: bool
    ) -> tuple[Ints, Rows, Bools]:
        """Those of the policies that are `told` of, and their rows there; and which have several.
        An exit of the period comes before any other. Only that can be of a policy in force."""
        is_current = self._is_current(told) if len(told) else np.zeros(0, bool)
        current, others = told.at(is_current), told.at(~is_current)
        if is_first_death:
            others = others.at(np.asarray(self._moments(others) <= self._period.start))
        is_again = find(current.ids, current.ids, self._threads) != np.arange(len(current))
        again = current.at(is_again)
        self._findings.fault("repeated", again.at(self._find(again, policies)))
        told = Rows.joined([current, others])
        place = find(policies.ids, told.ids, self._threads)
        return np.flatnonzero(place >= 0), told.at(place[place >= 0]), self._find(policies, again)

    def _check_dates(self) -> None:
        if self._period.closing is None:
            for rows in (*self._opening, *self._closing, self._exits):
                self._findings.refuse("no_period", rows.at(np.asarray(rows["date"] != NO_DATE)))

    def _check_exits(self, loses_life: Bools) -> None:
        """Those that fit no policy, or one that is still in force."""
        opening, closing = self._opening, self._closing
        in_force, exits = closing.valued, self._exits.at(self._exits["state"] != REJECTED)
        dated = self._ended.at(self._is_current(self._ended) & (self._ended["date"] != NO_DATE))
        tells = np.flatnonzero((in_force["reason"] > 0) | (in_force["date"] != NO_DATE))
        own = in_force.at(tells[~loses_life[tells] & (in_force.cells.alive[tells] == BOTH)])
        self._findings.warn("still_in_force", own.at(self._is_current(own) | self._is_dead(own)))
        exits, dated = (self._not_in_force(each, loses_life) for each in (exits, dated))
        exits, dated = (
            each.at(~self._among(each, opening.valued, opening.others, closing.brief))
            for each in (exits, dated)
        )
        self._findings.fault("unknown", exits.at(~self._among(exits, closing.others)))
        exits = exits.at(self._find(exits, self._ended) & ~self._find(exits, dated))
        self._findings.warn("never_in_force", exits.at(exits["date"] != NO_DATE))
        self._findings.warn("never_in_force", dated)

    def _not_in_force(self, exits: Rows, loses_life: Bools) -> Rows:
        """Those of the period whose policy is not in force. Others may get a warning."""
        if not len(exits):
            return exits
        rows = np.flatnonzero(find(self._closing.valued.ids, exits.ids, self._threads) >= 0)
        stay, is_current = self._closing.valued.at(rows), self._is_current(exits)
        is_unused = is_current & self._find(exits, stay.at(~loses_life[rows]))
        is_unused |= self._is_dead(exits) & self._find(exits, stay.at(stay.cells.alive == BOTH))
        self._findings.warn("still_in_force", exits.at(is_unused))
        return exits.at(is_current & ~self._find(exits, stay))

    def _is_dead(self, rows: Rows) -> Bools:
        """By the period's end. Unlike an old lapse, that cannot have been revived."""
        has_died = rows["reason"] == ExitReason.DIED
        return np.asarray(has_died & (self._moments(rows) <= self._period.end))


def _not_ended(extract: Extract) -> Rows:
    """The rows that are carried or rejected."""
    return extract.others.at(extract.others["state"] != ENDED)
