"""What spoils a study unseen: exits that the history does not hold."""

from datetime import date, timedelta

import numpy as np

from valuation.arrays import Floats
from valuation.errors import WarningNotice
from valuation.studies.experience.exposure import ACTUAL, EXPECTED, EXPOSURE, Experience
from valuation.studies.experience.observation import Study

_TELLING = 10  # Where so many exits are expected, there is none only once in 20,000 studies.


def doubts(study: Study, found: Experience, total: Floats) -> list[str]:
    if not total[EXPOSURE]:
        reason = "can lapse" if study.decrement == "lapse" else "on one life is in force"
        return [WarningNotice(f"No policy {reason} during the study. Check --from and --date.")]
    months = np.flatnonzero(found.exits)
    if not len(months):
        return [
            WarningNotice(
                "No policy dies or lapses in the study, as happens when the file holds only those "
                "in force. Give it the ended policies too, with status or exit_reason, and "
                "exit_date."
            )
        ]
    warnings = _gaps(found)
    if not total[ACTUAL] and total[EXPECTED] >= _TELLING / 2:
        warnings.append(
            f"The study has exits but no {study.decrement}, where {total[EXPECTED]:,.1f} are "
            "expected. Check the reasons, and portfolio.statuses."
        )
    return list(map(WarningNotice, warnings))


def _gaps(found: Experience) -> list[str]:
    """A stretch with no exit at either end of the study, that is longer than any within it, and
    would have had many at the rate of the rest."""
    months, in_force = np.flatnonzero(found.exits), found.starts.cumsum()
    first, last = months[0], months[-1]
    rate = found.exits.sum() / max(in_force[first - 1 : last + 1].sum(), 1)
    longest = np.diff(months).max(initial=0) if len(months) > 1 else 12

    def is_telling(gap: Floats) -> bool:
        return bool(np.count_nonzero(gap) > longest and rate * gap.sum() >= _TELLING)

    warnings = []
    if is_telling(in_force[:first]):
        warnings.append(
            f"No policy dies or lapses before {_month(first)}, although policies are observed "
            f"from earlier, and some {rate * in_force[:first].sum():,.0f} exits would be usual. "
            "If older exits were purged, the rates are too low: begin the study where the history "
            f"is complete, as with --from {_eve_of(first + 1)}."
        )
    if is_telling(in_force[last + 1 :]):
        warnings.append(
            f"No policy dies or lapses after {_month(last)}, although some "
            f"{rate * in_force[last + 1 :].sum():,.0f} exits would be usual. If the history ends "
            f"then, the rates are too low: end the study with it, as with --date "
            f"{_eve_of(last + 1)}."
        )
    return warnings


def _month(month: int) -> str:
    return f"{_eve_of(month + 1):%Y-%m}"


def _eve_of(month: int) -> date:
    year, within = divmod(int(month), 12)
    return date(year, within + 1, 1) - timedelta(1)
