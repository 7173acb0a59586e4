"""What is wrong or in doubt about the policies of two extracts, with their ids and lines."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from valuation.engine.collectors.policy_values import ArrowTable
from valuation.engine.collectors.rejects import rejected
from valuation.errors import FAULTS_SHOWN, Fault, InputError, WarningNotice, counted, quoted
from valuation.files.phrases import for_each
from valuation.portfolio.checks.bad_rows import BadRows
from valuation.studies.movement.extract import Rows

EXAMPLES = 10  # policies that a warning names
# By kind: the column, the problem and the mend.
_FAULTS = {
    "before_issue": ("exit_date", "leaves before it was issued", "Correct one of the two dates"),
    "repeated": (
        "policy_id",
        "has an exit on an earlier line too",
        "Keep the one that ended the policy, and remove the other",
    ),
    "unknown": (
        "policy_id",
        "has an exit, but is in neither extract",
        "Correct the id. If the policy was issued in the period, add its row to the closing "
        "extract, with the status ended",
    ),
    "no_period": (
        "exit_date",
        "has an exit date, which cannot be placed in a period with no dates",
        "Add --date YYYY-MM-DD, the day of the closing extract",
    ),
}
_WARNINGS = {
    "unexplained": "Gone or ended with no reason, and shown as unexplained, with nothing paid: {}. "
    "Say how they left, with a status or exit_reason in the closing extract, or with --exits.",
    "identity": "The birth date, sex, issue date or tariff differs between the extracts, which is "
    "usually an error in one of them, and is shown as an alteration: {}. Without dates, see the "
    "entry age and the time elapsed.",
    "count": "The count differs between the extracts, which is shown as an alteration and not as "
    "exits: {}. Give the policies that left rows of their own, in both extracts.",
    "exits_differ": "The exit's reason or date differs from that in the closing extract, and is "
    "the one used: {}. Correct one of the two.",
    "after_closing": "The exit is dated after the period, but the closing extract no longer has "
    "the policy in force, so the closing reserve lacks it, and it leaves at the period's end: {}. "
    "Correct the date, or keep the policy in force.",
    "still_in_force": "An exit is not used, as the closing extract has the policy in force: {}. "
    "Give it the status ended, or say under alive who is left. If it was revived, remove the exit.",
    "never_in_force": "An exit of the period is not used, as the opening extract lacks the policy "
    "and its closing row shows no issue in the period: {}. Add it there, or correct the dates.",
    "matured_early": "Matured well before the end of the term, and paid as if at the term: {}. "
    "Correct the reason or the term, or give the exit_amount.",
    "died_after_term": "The death is dated after the end of the term, and the death benefit is "
    "paid all the same: {}. If the policy had expired, give the reason matured.",
    "payable_after_death": "Ended by a death, although a guarantee or a sum at the term is still "
    "to be paid, so that its reserve shows as a gain: {}. Keep the row in force with alive: "
    "neither, or give the exit_amount for which it was settled.",
}
_NOTICES = {
    "reported_late": "Reported late, and taken to leave at the period's start: {}.",
    "undated": "With no exit_date, taken to leave at the period's end: {}.",
}


class Findings:
    def __init__(self, files: Sequence[str]) -> None:
        self._files = files
        self.counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = defaultdict(list)
        self._faulty: list[tuple[str, Rows]] = []

    def warn(self, kind: str, rows: Rows, count: int | None = None) -> None:
        """The `rows` may be only the first of so many."""
        self.counts[kind] += len(rows) if count is None else count
        few = rows.at(np.arange(min(len(rows), EXAMPLES - len(self._examples[kind]))))
        self._examples[kind] += [
            f"{name} ({file}, line {line})" for name, file, line in self._places(few)
        ]

    def fault(self, kind: str, rows: Rows) -> None:
        if len(rows):
            self._faulty.append((kind, rows))

    def refuse(self, kind: str, rows: Rows) -> None:
        """For a fault that no row can be set aside for."""
        if len(rows):
            raise InputError(self._faults(kind, rows)[:1])

    def _places(self, rows: Rows) -> list[tuple[str, str, int]]:
        places = zip(
            rows.ids.to_pylist(), rows["file"].tolist(), rows["line"].tolist(), strict=True
        )
        return [(quoted(name), self._files[file], line) for name, file, line in places]

    def _faults(self, kind: str, rows: Rows) -> list[Fault]:
        column, problem, mend = _FAULTS[kind]
        places = self._places(rows.at(np.arange(min(len(rows), FAULTS_SHOWN))))
        return [Fault(file, f"{name} {problem}", mend, line, column) for name, file, line in places]

    def check(self) -> None:
        if self._faulty:
            faults = [fault for each in self._faulty for fault in self._faults(*each)]
            raise InputError(faults, sum(len(rows) for _, rows in self._faulty))

    @property
    def rejects(self) -> list[ArrowTable]:
        """The faulty rows, as --rejects has them."""
        tables = []
        for kind, rows in self._faulty:
            column, problem, mend = _FAULTS[kind]
            for file in np.unique(rows["file"]):
                own = rows.at(rows["file"] == file)
                texts = (
                    for_each(text, len(own)) for text in (column, f"It {problem}. {mend}.", "")
                )
                tables.append(rejected(self._files[file], BadRows(own["line"], own.ids, *texts)))
        return tables

    @property
    def notices(self) -> list[str]:
        found: list[str] = []
        for kind, words in (_NOTICES | _WARNINGS).items():
            if count := self.counts[kind]:
                examples = self._examples[kind][: EXAMPLES if kind in _WARNINGS else 3]
                which = (
                    f"{counted(count)}, {'first ' * (count > len(examples))}{', '.join(examples)}"
                )
                found.append((WarningNotice if kind in _WARNINGS else str)(words.format(which)))
        return found
