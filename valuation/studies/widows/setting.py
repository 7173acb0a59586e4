"""The funds that a user asks for, one for each λ, with the record of what they rest on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from valuation.errors import WarningNotice, refusal
from valuation.files.document import percent
from valuation.files.inputs import InputFile
from valuation.files.text import folded
from valuation.studies.values import rate
from valuation.studies.widows.dormoy import DormoyFund
from valuation.studies.widows.fund import Fund
from valuation.studies.widows.options import USUAL_INTEREST, Widows
from valuation.studies.widows.tabular import TabularFund, forces_of
from valuation.tables.load import load_mortality
from valuation.tables.mortality import EARLIEST_END
from valuation.tables.options import Where

_LAYOUT = ("down", "across", "blocks", "durations", "per")


@dataclass
class Setting:
    funds: Sequence[Fund]
    basis: dict[str, object]
    description: str
    files: list[InputFile] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def setting_of(asked: Widows) -> Setting:
    powers = asked.lambda_ or [1.0]
    interest = rate(USUAL_INTEREST, "--interest") if asked.interest is None else asked.interest
    if asked.survival is None:
        setting = _on_tables(asked, powers, interest)
    else:
        setting = _on_dormoys_law(asked.survival, powers, interest)
    if asked.interest is None:
        setting.notices.append(f"No --interest is given, so {USUAL_INTEREST} is used.")
    if not asked.lambda_ and not asked.wife_table:
        setting.notices.append("No --lambda is given, so 1 is used.")
    return setting


def _on_dormoys_law(survival: float, powers: Sequence[float], interest: float) -> Setting:
    return Setting(
        [DormoyFund(survival, power, interest) for power in powers],
        {"survival": survival, "interest": interest},
        f"Dormoy's law with s = {survival:.10g}, {percent(interest)}",
    )


def _rows(where: Where | None) -> dict[str, object]:
    return {"where": dict(where)} if where else {}


def _her_rows(asked: Widows) -> Where | None:
    """In the husband's file, she keeps those of his choices that she does not replace."""
    hers = asked.wife_where or ()
    his = () if asked.wife_table else asked.where or ()
    replaced = {folded(key) for key, _ in hers}
    return (*(pair for pair in his if folded(pair[0]) not in replaced), *hers) or None


def _early_end(name: str, end: int) -> str:
    text = f"{name} does not end in q = 1; nobody outlives age {end - 1}."
    return WarningNotice(text) if end < EARLIEST_END else text


def _on_tables(asked: Widows, powers: Sequence[float], interest: float) -> Setting:
    """What is not given for the wife is as for the husband."""
    assert asked.table is not None
    assert asked.age is not None
    wife_column = asked.wife_column or (None if asked.wife_table else asked.column)
    his = load_mortality(asked.table, Path(), asked.table_options)
    hers = load_mortality(
        asked.wife_table or asked.table,
        Path(),
        replace(asked.table_options, column=wife_column, where=_her_rows(asked)),
    )
    for table in (his, hers):
        if table.is_generational:
            raise refusal(
                table.name,
                "its rates go by birth year, but a fund's members share one table by age",
                "Save one generation with valuate tables show TABLE --birth-year YEAR "
                "--out FILE.csv, and use that file",
            )
    if asked.ultimate:
        his, hers = his.without_selection, hers.without_selection
    wife_age = asked.age if asked.wife_age is None else asked.wife_age
    forces = forces_of(his, asked.age, "--age"), forces_of(hers, wife_age, "--wife-age")
    notices = [*his.notes, *hers.notes] + [
        _early_end(table.name, age + int(table.years[age]))
        for table, age in ((his, asked.age), (hers, wife_age))
        if not table.closed[age]
    ]
    return Setting(
        [TabularFund(*forces, power, interest) for power in powers],
        {
            "husband": {"table": his.name, "column": asked.column, "age": asked.age}
            | _rows(asked.where),
            "wife": {"table": hers.name, "column": wife_column, "age": wife_age}
            | _rows(_her_rows(asked)),
            "select": not asked.ultimate,
            "interest": interest,
            **{key: value for key in _LAYOUT if (value := getattr(asked, key))},
        },
        f"husband {asked.age} on {his.name}, wife {wife_age} on {hers.name}, {percent(interest)}",
        list({file.name: file for file in (*his.files, *hers.files)}.values()),
        list(dict.fromkeys(notices)),
    )
