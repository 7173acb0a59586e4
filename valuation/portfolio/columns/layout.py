"""The columns of one file, and how its values are to be read."""

import re
from dataclasses import dataclass, field

from valuation.errors import Fault, quoted

_MAIN_AMOUNTS = ("sum_insured", "premium", "count")


@dataclass
class Layout:
    file: str
    header: list[str]
    header_line: int
    columns: dict[str, int]  # by our name
    defaults: dict[str, str | float]
    from_folders: set[str] = field(default_factory=set)  # defaults that stand for a column
    decimal: str | None = None
    day_first: bool | None = None
    notices: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        return name in self.columns or name in self.defaults

    def heading(self, name: str) -> str:
        if name in self.columns:
            return self.header[self.columns[name]]
        return f"portfolio.defaults.{name}" if name in self.defaults else name

    def missing(self, name: str, why: str = "") -> Fault:
        from difflib import get_close_matches

        near = get_close_matches(name, self.ignored, n=1, cutoff=0.7) or ["HEADER"]
        mend = f"Add it, or name it in the basis: portfolio: {{columns: {{{name}: {near[0]}}}}}"
        if re.search(r"000|thousand|tsd|month|monat", near[0], re.IGNORECASE):
            mend = f"Add it. {quoted(near[0])} seems to be in another unit, so convert that first"
        return Fault(self.file, f"the column is missing{why}", mend, self.header_line, name)

    def pass_over(self, name: str, reason: str | None = None) -> None:
        if name in self.columns and reason:
            self.notices.append(f"column {quoted(self.heading(name))} is not used: {reason}")
        self.columns.pop(name, None)
        self.defaults.pop(name, None)

    @property
    def places(self) -> list[int]:
        """The columns to read, that of the sum insured first."""
        first = [self.columns["sum_insured"]] if "sum_insured" in self.columns else []
        return list(dict.fromkeys([*first, *self.columns.values()])) or [0]

    @property
    def pointed_amounts(self) -> list[int]:
        """The columns of amounts that rows seldom leave empty, if the decimal mark is a point."""
        if self.decimal != ".":
            return []
        others = {at for name, at in self.columns.items() if name not in _MAIN_AMOUNTS}
        return [
            self.columns[n]
            for n in _MAIN_AMOUNTS
            if n in self.columns and self.columns[n] not in others
        ]

    @property
    def is_dated(self) -> bool:
        """Whether policies can stand between two anniversaries."""
        return "elapsed_months" in self or "elapsed" not in self

    @property
    def ignored(self) -> list[str]:
        used = set(self.columns.values())
        return [name for place, name in enumerate(self.header) if name and place not in used]
