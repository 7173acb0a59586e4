"""The funds that a user asks for, one for each λ, with the record of what they rest on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from valuation.errors import refusal
from valuation.files.document import percent
from valuation.files.inputs import InputFile
from valuation.files.text import folded
from valuation.studies.widows.dormoy import DormoyFund
from valuation.studies.widows.fund import Fund
from valuation.studies.widows.tabular import TabularFund, forces_of
from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions, Where


@dataclass
class Setting:
    funds: Sequence[Fund]
    basis: dict[str, object]
    description: str
    files: list[InputFile] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    members: float = 1
    pension: float = 1


@dataclass(frozen=True)
class Couple:
    """What is None for the wife is as for the husband."""

    table: str
    age: int
    options: TableOptions  # how to read both tables, but for the column and the rows
    wife_table: str | None = None
    wife_age: int | None = None
    wife_column: str | None = None
    ultimate: bool = False
    wife_where: Where | None = None

    @property
    def her_rows(self) -> Where | None:
        """In the husband's file, she keeps those of his choices that she does not replace."""
        hers = self.wife_where or ()
        his = () if self.wife_table else self.options.where or ()
        replaced = {folded(key) for key, _ in hers}
        return (*(pair for pair in his if folded(pair[0]) not in replaced), *hers) or None


def dormoy_setting(survival: float, powers: Sequence[float], interest: float) -> Setting:
    return Setting(
        [DormoyFund(survival, power, interest) for power in powers],
        {"survival": survival, "interest": interest},
        f"Dormoy's law with s = {survival:.10g}, {percent(interest)}",
    )


def _rows(where: Where | None) -> dict[str, object]:
    return {"where": dict(where)} if where else {}


def table_setting(couple: Couple, powers: Sequence[float], interest: float) -> Setting:
    wife_column = couple.wife_column or (None if couple.wife_table else couple.options.column)
    his = load_mortality(couple.table, Path(), couple.options)
    hers = load_mortality(
        couple.wife_table or couple.table,
        Path(),
        replace(couple.options, column=wife_column, where=couple.her_rows),
    )
    for table in (his, hers):
        if table.is_generational:
            raise refusal(
                table.name,
                "its rates go by birth year, but a fund's members share one table by age",
                "Save one generation with valuate tables show TABLE --birth-year YEAR "
                "--out FILE.csv, and use that file",
            )
    if couple.ultimate:
        his, hers = his.without_selection, hers.without_selection
    wife_age = couple.age if couple.wife_age is None else couple.wife_age
    forces = forces_of(his, couple.age, "--age"), forces_of(hers, wife_age, "--wife-age")
    notices = [*his.notes, *hers.notes] + [
        f"{table.name} does not end in q = 1; nobody outlives age {age + table.years[age] - 1}."
        for table, age in ((his, couple.age), (hers, wife_age))
        if not table.closed[age]
    ]
    return Setting(
        [TabularFund(*forces, power, interest) for power in powers],
        {
            "husband": {"table": his.name, "column": couple.options.column, "age": couple.age}
            | _rows(couple.options.where),
            "wife": {"table": hers.name, "column": wife_column, "age": wife_age}
            | _rows(couple.her_rows),
            "select": not couple.ultimate,
            "interest": interest,
        },
        f"husband {couple.age} on {his.name}, wife {wife_age} on {hers.name}, {percent(interest)}",
        list({file.name: file for file in (*his.files, *hers.files)}.values()),
        list(dict.fromkeys(notices)),
    )
