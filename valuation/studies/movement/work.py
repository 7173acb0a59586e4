"""The accounts of some policies of one fate, added up. This runs on threads and clusters."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from valuation.arrays import Bools, Ints
from valuation.files import arrow
from valuation.portfolio.bases import Bases
from valuation.reserves.cells import AMOUNTS, Cells
from valuation.reserves.groups import Groups
from valuation.reserves.ledger import into_cells
from valuation.reserves.measures import not_adding_up
from valuation.reserves.premium_cap import has_cap
from valuation.studies.movement.accounts import Account, Exit
from valuation.studies.movement.changes import changes
from valuation.studies.movement.extract import LISTING, Rows
from valuation.studies.movement.findings import EXAMPLES
from valuation.studies.movement.matching import Fate
from valuation.studies.movement.period import Period
from valuation.studies.movement.standing import Standing

_AT_ONCE = 80_000  # policies that are valued one by one; and five times as many if in cells


class Task(NamedTuple):
    comes: str
    goes: str
    old: Cells | None
    new: Cells | None
    exit: Exit | None
    ids: arrow.Array | None  # if each policy's row is wanted

    @property
    def latest(self) -> Cells:
        cells = self.new or self.old
        assert cells is not None
        return cells


Accounts = list[tuple[Ints, Account]]  # each with its rows of the task


class Setting(NamedTuple):
    bases: Bases
    period: Period
    by: bool
    policy_rows: Callable[[Any], Any] | None

    @property
    def adds_up(self) -> bool:
        """Whether policies that differ only in their amounts can share an account."""
        one_by_one = self.by or self.policy_rows or not_adding_up(self.bases.assumptions)
        return not (one_by_one or self.period.has_issue_dates)

    def account(self) -> Account:
        return Account(self.bases.assumptions, self.period)


Sums = dict[int, dict[str, float]]  # by the number of a part of the book


class Outcome(NamedTuple):
    subtotals: list[Sums]  # by tariff · products + product
    by: list[Sums]
    doubts: list[tuple[str, Ints, int]]  # the kind, the first rows of the task, and how many
    policy_rows: Any


def tasks_of(fate: Fate, setting: Setting) -> Iterator[tuple[Task, Ints]]:
    """Each with its rows of the later extract that has the policies."""
    extract, rows = fate.latest
    if not len(rows):
        return
    in_cells = setting.adds_up and fate.exit is None
    order = np.arange(len(rows))
    if not (in_cells or setting.policy_rows):
        # Policies of one tariff share their commutation columns.
        order = np.argsort(extract.cells.tariff.take(rows), kind="stable")
    for own in np.array_split(order, -(-len(rows) // (_AT_ONCE * (5 if in_cells else 1)))):
        if len(own):
            old, new = (each and _contracts(*each, own) for each in (fate.old, fate.new))
            exit = fate.exit and fate.exit.at(own)
            ids = arrow.take(extract.ids, rows[own]) if setting.policy_rows else None
            yield Task(fate.comes, fate.goes, old, new, exit, ids), rows[own]


def _contracts(extract: Rows, rows: Ints, own: Ints) -> Cells:
    return extract.cells.without(LISTING)[rows.take(own)]


def work_on(setting: Setting, task: Task) -> Outcome:
    accounts = list(_accounts(setting, task))
    doubts = [(kind, rows[where]) for rows, a in accounts for kind, where in a.doubts.items()]
    cells, products = task.latest, len(setting.bases.product_names)
    subtotals = [
        _sums(account, cells.tariff[rows].astype(int) * products + cells.product[rows])
        for rows, account in accounts
    ]
    by = [_sums(account, cells.given["by"][rows]) for rows, account in accounts if setting.by]
    rows = setting.policy_rows and setting.policy_rows((setting.bases, task, accounts))
    return Outcome(subtotals, by, [(k, each[:EXAMPLES], len(each)) for k, each in doubts], rows)


def _sums(account: Account, part: Ints) -> Sums:
    groups = Groups(part)
    sums = {
        key: (groups.sum(each) if groups.count > 1 else each.sum(keepdims=True)).tolist()
        for key, each in account.amounts.items()
    }
    return {
        number: {key: each[place] for key, each in sums.items()}
        for place, number in enumerate(groups.shared(part).tolist())
    }


def _accounts(setting: Setting, task: Task) -> Iterator[tuple[Ints, Account]]:
    period = setting.period
    old = task.old and period.with_issue(task.old, is_closing=False)
    new = task.new and period.with_issue(task.new, is_closing=True)
    if new and task.goes == "closing" and task.comes in ("opening", "new"):
        yield from _staying(setting, task, old or new.without(["alive", "never_began"]), new)
        return
    account, policies = setting.account(), new or old
    assert policies
    if task.exit:
        account.leave(_begin(account, task, policies), task.exit)
    elif old:
        account.disappear(policies)
    else:
        account.appear(task.comes, policies)
    yield np.arange(len(policies)), account


def _begin(account: Account, task: Task, policies: Cells) -> Standing:
    return account.issue(policies) if task.comes == "new" else account.open(policies)


def _staying(
    setting: Setting, task: Task, old: Cells, new: Cells
) -> Iterator[tuple[Ints, Account]]:
    changed = changes(old, new)
    differs = changed.any | (task.exit is not None)
    rows: Ints
    if len(rows := np.flatnonzero(differs)):
        account = setting.account()
        start = _begin(account, task, old[rows])
        account.stay(start, new[rows], changed.at(rows), task.exit)
        yield rows, account
    if len(rows := np.flatnonzero(~differs)):
        # Once its premiums are paid, a new policy's row no longer says whether they were capped.
        may_hide_cap = task.comes == "new" and has_cap(setting.bases.assumptions)
        is_linear = setting.adds_up and not (may_hide_cap or old.escalation.any())
        if is_linear and (groups := into_cells(old)):
            old, new, rows = _added_up(groups, differs, old, new)
        else:
            old, new = old[~differs], new[~differs]
        account = setting.account()
        account.stay(_begin(account, task, old), new)
        yield rows, account


def _added_up(groups: Groups, differs: Bools, old: Cells, new: Cells) -> tuple[Cells, Cells, Ints]:
    """The policies that do not differ, as cells; and a row of each cell."""
    weights, member = 1.0 * ~differs, np.full(groups.count, -1)
    member[groups.index[~differs]] = np.flatnonzero(~differs)
    used = np.flatnonzero(member >= 0)
    names = old.given.keys() & {*AMOUNTS, "policies", "count", "reserve"}
    sums = {name: groups.sum(old.given[name] * weights)[used] for name in names}
    # These amounts are the closing ones too. Annuities that escalate are never added up.
    return old[member[used]].with_sums(sums), new[member[used]].with_sums(sums), member[used]
