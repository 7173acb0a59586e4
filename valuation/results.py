"""What the Python functions return: a command's Report, as dicts and DataFrames."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from valuation.errors import counted
from valuation.reports.cash_flows import PRESENT_VALUES, flow_records
from valuation.reports.measures import stated_amounts
from valuation.reports.model import Report, Table


class _Shown:
    """How a result prints, and how a notebook shows it."""

    notices: list[str]
    _report: Report | None = None  # not a field, so a result's constructor does not take it

    def _showing(self, report: Report) -> Self:
        object.__setattr__(self, "_report", report)
        return self

    @property
    def warnings(self) -> list[str]:
        """The notices which say that a figure may be wrong."""
        return self._report.warnings if self._report else []

    @property
    def failed_checks(self) -> list[str]:
        """What would give exit code 4, such as rejected rows or a tolerance that is not met."""
        return self._report.failed_checks if self._report else []

    def _headline(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        parts = [self._headline(), counted(len(self.notices), "notice", "notices")]
        if self.warnings:
            parts.append(counted(len(self.warnings), "warning", "warnings"))
        if failed := self.failed_checks:
            parts.append(counted(len(failed), "failed check", "failed checks"))
        return f"<{type(self).__name__}: {'; '.join(parts)}>"

    def _repr_html_(self) -> str | None:
        from valuation.output.notebook import as_fragment

        return as_fragment(self._report) if self._report else None


@dataclass(frozen=True, eq=False, repr=False)
class Result(_Shown):
    """A valuation. All amounts are unrounded."""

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
        heads = ["policies", *stated_amounts(self.document)]
        rows = [part | part["individual"] for part in self.document["by"]]
        return pd.DataFrame(rows, columns=["value", *heads, *self.individual])

    @property
    def reconciliation(self) -> dict[str, Any] | None:
        """As in the JSON, if the portfolio has reported reserves."""
        return self.document.get("reconciliation")

    @classmethod
    def _of(cls, report: Report, policies: pd.DataFrame | None, rejects: pd.DataFrame) -> Self:
        document, rows = _document(report), _frame(report.records)
        rows = rows[rows["method"].isin([method["method"] for method in document["methods"]])]
        is_total = rows["key"] == "all"
        totals = rows[is_total].drop(columns=["key", "central_age"]).reset_index(drop=True)
        for key in ("valued_individually", "sums_kept"):
            totals[key] = [method[key] for method in document["methods"]]
        return cls(
            individual=document["individual"],
            methods=totals,
            groups=rows[~is_total].reset_index(drop=True).infer_objects(),
            policies=policies,
            rejects=rejects,
            notices=document["notices"],
            document=document,
        )._showing(report)

    def _headline(self) -> str:
        return _amounts(self.individual)


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(_Shown):
    """One policy year by year."""

    policy: dict[str, Any]  # the contract as it was read, and its premiums
    individual: dict[str, float]  # its reserves at the valuation date
    years: pd.DataFrame  # a row for each elapsed time t
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]

    @property
    def present_values(self) -> dict[str, float] | None:
        """With `project=True`, those of its cash flows."""
        projection = self.document.get("projection")
        return projection["present_values"] if projection else None

    @property
    def cash_flows(self) -> pd.DataFrame | None:
        """With `project=True`, a row for each year or month from the valuation date on."""
        projection = self.document.get("projection")
        if projection is None:
            return None
        return _frame(flow_records(projection, "month" if "months" in projection else "year"))

    @classmethod
    def _of(cls, report: Report, rejects: pd.DataFrame) -> Self:
        document = _document(report)
        return cls(
            policy=document["policy"],
            individual=document["individual"],
            years=pd.DataFrame(document["years"]),
            rejects=rejects,
            notices=document["notices"],
            document=document,
        )._showing(report)

    def _headline(self) -> str:
        return f"policy {self.policy['policy_id']!r}, {_amounts(self.individual)}"


@dataclass(frozen=True, eq=False, repr=False)
class GroupExplanation(_Shown):
    """One group sum by sum."""

    individual: dict[str, float]
    grouped: dict[str, float]
    working: pd.DataFrame  # a row for each step, and for each sum with its factor
    rejects: pd.DataFrame
    notices: list[str]
    document: dict[str, Any]

    @classmethod
    def _of(cls, report: Report, rejects: pd.DataFrame) -> Self:
        document = _document(report)
        return cls(
            individual=document["group"]["individual"],
            grouped=document["group"]["grouped"],
            working=_frame(report.records),
            rejects=rejects,
            notices=document["notices"],
            document=document,
        )._showing(report)

    def _headline(self) -> str:
        group = self.document["group"]
        return f"group {group['key']} by {group['method']}, {_amounts(self.grouped)}"


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(_Shown):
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

    @classmethod
    def _of(cls, report: Report, rejects: pd.DataFrame) -> Self:
        document = _document(report)
        policy = policy_years = None
        if "policy" in document:
            scenarios = document["policy"]["scenarios"]
            policy = pd.DataFrame(scenarios).rename(columns={"name": "scenario"})
            if "years" in policy:
                policy, policy_years = policy.drop(columns="years"), _stacked(scenarios, "years")
        return cls(
            base=document["base"],
            scenarios=_frame(report.records),
            by_product=_stacked(document["scenarios"], "by_product"),
            by_elapsed=_stacked(document["scenarios"], "by_elapsed"),
            policy=policy,
            policy_years=policy_years,
            rejects=rejects,
            notices=document["notices"],
            document=document,
        )._showing(report)

    def _headline(self) -> str:
        scenarios = counted(len(self.document["scenarios"]), "scenario", "scenarios")
        return f"{scenarios} on a total of {self.base['total']:z,.2f}"


@dataclass(frozen=True, eq=False, repr=False)
class Projection(_Shown):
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

    @classmethod
    def _of(cls, report: Report, policies: pd.DataFrame | None, rejects: pd.DataFrame) -> Self:
        document = _document(report)
        values = document["present_values"]
        base = {"name": "base", "description": "Base", "present_values": values}
        scenarios = _present_values([base, *document["scenarios"]], "name", "description")
        scenarios["change"] = scenarios["best_estimate"] - values["best_estimate"]
        return cls(
            present_values=values,
            individual=document["individual"],
            years=_frame(flow_records(document, "year")),
            months=_frame(flow_records(document, "month")) if "months" in document else None,
            scenarios=scenarios.rename(columns={"name": "scenario"}),
            by=_present_values(document["by"], "value", "policies") if "by" in document else None,
            policies=policies,
            rejects=rejects,
            notices=document["notices"],
            document=document,
        )._showing(report)

    def _headline(self) -> str:
        years = counted(len(self.years), "year", "years")
        return f"best estimate {self.present_values['best_estimate']:z,.2f} over {years}"


@dataclass(frozen=True, eq=False, repr=False)
class Compression(_Shown):
    """Model points, and how well they stand for the book."""

    model_points: pd.DataFrame  # rows of the portfolio with their counts; a portfolio itself
    points: int
    error: float  # the largest among the fitted figures
    comparison: pd.DataFrame  # one row per figure, of the book and of the points
    rejects: pd.DataFrame
    notices: list[str]  # with a tolerance that was not met
    document: dict[str, Any]

    @classmethod
    def _of(cls, report: Report, model_points: pd.DataFrame, rejects: pd.DataFrame) -> Self:
        document = _document(report)
        return cls(
            model_points=model_points,
            points=document["points"],
            error=document["error"],
            comparison=_frame(report.records),
            rejects=rejects,
            notices=document["notices"],
            document=document,
        )._showing(report)

    def _headline(self) -> str:
        return f"{counted(self.points, 'point', 'points')}, error {self.error:.1e}"


@dataclass(frozen=True, eq=False, repr=False)
class WidowsFunds(_Shown):
    """A widows' fund for each λ."""

    funds: pd.DataFrame  # one row per fund: its premium, peaks, areas and stationary state
    times: pd.DataFrame  # one row per fund and time
    notices: list[str]
    document: dict[str, Any]

    @classmethod
    def _of(cls, report: Report) -> Self:
        document = _document(report)
        return cls(
            funds=pd.json_normalize(document["funds"], sep="_").drop(columns="times"),
            times=_frame(report.records),
            notices=document["notices"],
            document=document,
        )._showing(report)

    def _headline(self) -> str:
        funds = self.document["funds"]
        return ", ".join(f"premium {f['premium']:,.2f} at λ = {f['lambda']:g}" for f in funds)


def _document(report: Report) -> dict[str, Any]:
    """Python has no exit code, so the failed checks are among the notices."""
    return report.data | {"notices": list(map(str, report.notices + report.failed_checks))}


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(list(table.rows), columns=[column.heading for column in table.columns])


def _stacked(scenarios: list[dict[str, Any]], key: str) -> pd.DataFrame:
    return pd.DataFrame([{"scenario": s["name"], **row} for s in scenarios for row in s[key]])


def _present_values(parts: list[dict[str, Any]], *heads: str) -> pd.DataFrame:
    rows = [part | part["present_values"] for part in parts]
    return pd.DataFrame(rows, columns=[*heads, *PRESENT_VALUES])


def _amounts(reserves: dict[str, float]) -> str:
    shown = [name for name in ("net", "dividend", "total", "booked") if name in reserves]
    return ", ".join(f"{name} {reserves[name]:z,.2f}" for name in shown)
