"""What the Python functions return: a command's Report, as dicts and DataFrames."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from valuation import stored
from valuation.errors import counted
from valuation.report.frame import Frame, plain
from valuation.report.model import Report
from valuation.report.reserves import leading


class Answer:
    """Each key of the report's JSON is an attribute, and a frame is a DataFrame. A subclass is a
    dataclass that names its attributes, for editors and type checkers, and has only those."""

    notices: list[str]
    document: dict[str, Any]
    _report: Report | None = None  # not a field, so a result's constructor does not take it

    @classmethod
    def _of(cls, report: Report, **frames: object) -> Self:
        # Python has no exit code, so the failed checks are among the notices.
        notices = list(map(str, report.notices + report.failed_checks))
        given = report.document | report.for_python | frames | {"notices": notices}
        answer = object.__new__(cls)  # and filled directly, as a subclass is frozen
        for name in getattr(cls, "__dataclass_fields__", given):
            value = given.get(name)
            vars(answer)[name] = value.to_pandas() if isinstance(value, Frame) else plain(value)
        vars(answer).update(document=report.data | {"notices": notices}, _report=report)
        return answer

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(old := state.get("_report"), stored.Record):
            state["_report"] = stored.report_from(old)
        vars(self).update(state)

    @property
    def warnings(self) -> list[str]:
        """The notices which say that a figure may be wrong."""
        return self._report.warnings if self._report else []

    @property
    def failed_checks(self) -> list[str]:
        """What would give exit code 4, such as rejected rows or a tolerance that is not met."""
        return self._report.failed_checks if self._report else []

    def _headline(self) -> str:
        return ", ".join(map(" ".join, self._report.headline if self._report else []))

    def __repr__(self) -> str:
        parts = [self._headline(), counted(len(self.notices), "notice", "notices")]
        if self.warnings:
            parts.append(counted(len(self.warnings), "warning", "warnings"))
        if failed := self.failed_checks:
            parts.append(counted(len(failed), "failed check", "failed checks"))
        return f"<{type(self).__name__}: {'; '.join(parts)}>"

    def _repr_html_(self) -> str | None:
        from valuation.report.writers.page import as_fragment

        return as_fragment(self._report) if self._report else None


class _OfBook(Answer):
    @property
    def carried(self) -> dict[str, float]:
        """The `policies` of carried tariffs, and the `reserve` that they report."""
        return dict(self.document.get("carried", {"policies": 0, "reserve": 0.0}))


@dataclass(frozen=True, eq=False, repr=False)
class Result(_OfBook):
    """A valuation. All amounts are unrounded.

    Programs may construct one from these seven fields, so `by` and `reconciliation` follow
    from them.
    """

    individual: dict[str, float]  # net, dividend, total, and what else the basis calls for
    methods: pd.DataFrame  # one row per method, with its totals
    groups: pd.DataFrame  # one row per method and group
    policies: pd.DataFrame | None  # one row per policy, in input order
    rejects: pd.DataFrame  # the rows that were set aside, each with its reason
    notices: list[str]  # what was inferred, left out or failed; read them
    document: dict[str, Any]  # what --format json prints, with NaN for null

    @property
    def by(self) -> pd.DataFrame | None:
        """A row for each value of the column that `by` named."""
        if "by" not in self.document:
            return None
        stated = ["sum_insured", "annuity"] if self.document["annuity"] else ["sum_insured"]
        rows = (part | part["individual"] for part in self.document["by"])
        return Frame(rows, ["value", "policies", *stated, *self.individual]).to_pandas()

    @property
    def reconciliation(self) -> dict[str, Any] | None:
        """As in the JSON, if the portfolio has reported reserves."""
        return self.document.get("reconciliation")

    def _headline(self) -> str:
        return _amounts(self.individual)


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Answer):
    """One policy year by year. For a contract of several rows, `individual` is the sum of its
    `parts`, and `years` has the rows of each under its `policy_id`."""

    policy: dict[str, Any]  # the contract as it was read, and its premiums
    individual: dict[str, float]  # its reserves at the valuation date
    years: pd.DataFrame  # a row for each elapsed time t
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]

    @property
    def parts(self) -> pd.DataFrame | None:
        """For a contract, or a row that is carried: each row with its state and reserves."""
        if "parts" not in self.document:
            return None
        rows = (part | part.get("individual", {}) for part in self.document["parts"])
        return Frame(rows).without("individual", "policy").to_pandas()

    @property
    def present_values(self) -> dict[str, float] | None:
        """With `project=True`, those of its cash flows."""
        projection = self.document.get("projection")
        return projection["present_values"] if projection else None

    @property
    def cash_flows(self) -> pd.DataFrame | None:
        """With `project=True`, a row for each year or month from the valuation date on."""
        projection = self.document.get("projection")
        return (
            Frame(projection.get("months", projection["years"])).to_pandas() if projection else None
        )

    def _headline(self) -> str:
        return f"policy {self.policy['policy_id']!r}, {_amounts(self.individual)}"


@dataclass(frozen=True, eq=False, repr=False)
class GroupExplanation(Answer):
    """One group sum by sum."""

    individual: dict[str, float]
    grouped: dict[str, float]
    working: pd.DataFrame  # a row for each step, and for each sum with its factor
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]

    def _headline(self) -> str:
        group = self.document["group"]
        return f"group {group['key']} by {group['method']}, {_amounts(self.grouped)}"


@dataclass(frozen=True, eq=False, repr=False)
class Movement(Answer):
    """From one extract to the next."""

    business: pd.DataFrame  # a row for each line, with policies, sums and annuities
    reserve: dict[str, float]  # the lines from opening to closing
    cash: dict[str, float | None]
    surplus: dict[str, float | None]  # by source; None where it needs a figure of the ledger
    risk: dict[str, float]  # that source, by death cover and annuitants' survival
    needs: dict[str, float]  # the income and the yield needed, and the loadings available
    subtotals: pd.DataFrame  # a row for each tariff and product
    by: pd.DataFrame | None
    policies: pd.DataFrame | None
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Experience(Answer):
    """Actual against expected."""

    total: dict[str, Any]
    by_policy_year: pd.DataFrame
    by_age: pd.DataFrame
    by_calendar_year: pd.DataFrame
    subtotals: pd.DataFrame  # a row for each tariff and product
    by: pd.DataFrame | None
    assumptions: dict[str, Any]  # keys for the basis
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Solvency(Answer):
    """The life underwriting charges, and the risk margin for them alone."""

    best_estimate: float
    charges: dict[str, float]
    life: float
    diversification: float
    risk_margin: float
    technical_provisions: float
    years: pd.DataFrame  # the charges in each year from 0
    subtotals: pd.DataFrame  # a row for each tariff
    by: pd.DataFrame | None
    policies: pd.DataFrame | None
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(_OfBook):
    """The reserves under changed assumptions."""

    base: dict[str, float]  # the totals before any change
    scenarios: pd.DataFrame  # a row for the base, and one for each scenario and case
    by_product: pd.DataFrame  # the changes, one row per scenario and product
    by_elapsed: pd.DataFrame  # the changes, one row per scenario and elapsed time
    policy: pd.DataFrame | None  # the chosen policy's net reserve, one row per scenario
    policy_years: pd.DataFrame | None  # its change by policy year, where that can be split
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]

    def _headline(self) -> str:
        scenarios = counted(len(self.document["scenarios"]), "scenario", "scenarios")
        return f"{scenarios} on a total of {self.base['total']:z,.2f}"


@dataclass(frozen=True, eq=False, repr=False)
class Projection(_OfBook):
    """The expected cash flows of a book."""

    present_values: dict[str, float]  # of each flow, and the best estimate
    individual: dict[str, float]  # today's reserves
    years: pd.DataFrame  # one row per year, undiscounted
    months: pd.DataFrame | None  # likewise, with step="month"
    scenarios: pd.DataFrame  # a row of present values for the base, and one for each shock
    by: pd.DataFrame | None  # a row of present values for each value of the column
    policies: pd.DataFrame | None  # the present values of each policy, in input order
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]

    def _headline(self) -> str:
        years = counted(len(self.years), "year", "years")
        return f"best estimate {self.present_values['best_estimate']:z,.2f} over {years}"


@dataclass(frozen=True, eq=False, repr=False)
class Compression(_OfBook):
    """Model points, and how well they stand for the book."""

    model_points: pd.DataFrame  # rows of the portfolio with their counts; a portfolio itself
    points: int
    error: float  # the largest among the fitted figures
    comparison: pd.DataFrame  # one row per figure, of the book and of the points
    rejects: pd.DataFrame
    notices: list[str]  # with a tolerance that was not met
    document: dict[str, Any]

    def _headline(self) -> str:
        return f"{counted(self.points, 'point', 'points')}, error {self.error:.1e}"


@dataclass(frozen=True, eq=False, repr=False)
class WidowsFunds(Answer):
    """A widows' fund for each λ."""

    funds: pd.DataFrame  # one row per fund: its premium, peaks, areas and stationary state
    times: pd.DataFrame  # one row per fund and time
    notices: list[str]
    document: dict[str, Any]

    def _headline(self) -> str:
        funds = self.document["funds"]
        return ", ".join(f"premium {f['premium']:,.2f} at λ = {f['lambda']:g}" for f in funds)


def _amounts(reserves: dict[str, float]) -> str:
    shown = ("net", "dividend", *leading(reserves))
    return ", ".join(f"{name} {reserves[name]:z,.2f}" for name in shown)
