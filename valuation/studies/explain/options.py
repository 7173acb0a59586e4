"""`explain`."""

from collections.abc import Mapping
from typing import Any

from valuation.errors import UsageError
from valuation.studies.command import BookCommand, Command, choice, option, switch
from valuation.studies.project.options import STEPS
from valuation.studies.run.options import GROUP, METHODS


class Explain(BookCommand):
    """Show how the reserve of one policy or one group is worked out.

    Examples:
      valuate explain E0003
      valuate explain 0041007 book.csv --date 2025-12-31 --out policy.html
      valuate explain E0003 --project --step month
      valuate explain --group-key 12 --method lidstone
    """

    policy_id: str | None = option(
        "POLICY_ID",
        "POLICY_ID is the policy's id, or its line number if the file has no ids. 4711 shows the "
        "parts 4711/1 and 4711/2 of a contract. With --group-key, leave it out.",
        is_argument=True,
    )
    group_key: str | None = option(
        "KEY",
        "Show this group, such as 12, or 35,12 for dickmann.",
        lambda given, _: ",".join(map(str, given)) if isinstance(given, tuple) else str(given),
    )
    method: str | None = option(
        "NAME", "The group's method. The default is that of run.", offered=METHODS
    )
    group: str | None = GROUP
    project: bool = switch("Add the policy's expected cash flows and their value.")
    step: str | None = choice(STEPS, "With --project, the flows by year or by month.")

    @classmethod
    def typed(cls, given: Mapping[str, Any]) -> Command:
        """A group has no id, so its first argument is a file."""
        if given["group_key"] is None or given["policy_id"] is None:
            return cls(**given)
        files = [given["policy_id"], *(given["portfolio"] or [])]
        return cls(**{**given, "policy_id": None, "portfolio": files})

    def check(self) -> None:
        if (self.policy_id is None) == (self.group_key is None):
            raise UsageError("Give either a policy's id or a group's key, --group-key.")
        if (self.method or self.group) and self.group_key is None:
            raise UsageError("--method and --group choose a group's method. Add --group-key.")
        if self.step and not self.project:
            raise UsageError("--step is the step of a projection. Add --project.")
        if self.project and self.group_key is not None:
            raise UsageError("--project follows one policy. For a group's flows, use project --by.")
