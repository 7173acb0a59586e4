"""A table file's numbers, before anything is made of them."""

from dataclasses import dataclass, field

from valuation.arrays import Floats
from valuation.columns import MAX_AGE
from valuation.errors import InputError, about_file, refusal
from valuation.tables.mortality import no_rates, no_selection


@dataclass
class FileValues:
    """A table's numbers by the file's own row ages, NaN where it has none."""

    file: str
    label: str  # the heading of the values, which says what they are
    title: str = ""
    upper_headings: list[str] = field(default_factory=list)  # and the values of `where`
    other_headings: list[str] = field(default_factory=list)  # of the columns not chosen
    ultimate: Floats = field(default_factory=no_rates)
    select: Floats = field(default_factory=no_selection)
    select_rows: str | None = None  # what the headings say, if anything
    usual_rows: str | None = None  # what the format means, unless the rates show otherwise
    ultimate_beside: bool = False  # ultimate rates stand in the select rows
    last_may_continue: bool = False  # the last duration may mean "or more"
    open_age: int | None = None  # of a last row like "80 and over"
    has_signs: bool = False  # the cells' own % or ‰ has been applied
    lines: dict[int, int] = field(default_factory=dict)  # by age
    notes: list[str] = field(default_factory=list)

    def refuse(self, problem: str, mend: str, age: int | None = None) -> InputError:
        line = None if age is None else self.lines.get(age)
        return refusal(self.file, problem, mend, line, self.label if line else None)

    def note(self, text: str) -> None:
        self.notes.append(about_file(self.file, text))


def check_age(age: int, file: str, line: int | None = None) -> int:
    if not 0 <= age <= MAX_AGE:
        raise refusal(file, f"age {age} is out of range", f"Use ages from 0 to {MAX_AGE}", line)
    return age
