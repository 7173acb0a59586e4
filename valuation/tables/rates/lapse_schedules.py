"""From the rates in a lapse file to a lapse table, with no policy year left out."""

from valuation.errors import refusal
from valuation.tables.lapse import LapseTable, ScheduleKey


def assemble_lapses(
    by_year: dict[ScheduleKey, dict[int, float]], file: str, first_year: int
) -> LapseTable:
    if not by_year:
        raise refusal(file, "it holds no rates", "Add a row for each policy year")
    schedules = {}
    for (age, term), rates in by_year.items():
        years = range(first_year, first_year + len(rates))
        if missing := [year for year in years if year not in rates]:
            where = ""
            if age is not None:
                where += f" at entry age {age}"
            if term:
                where += f" for term {term}"
            raise refusal(file, f"policy year {missing[0]} has no rate{where}", "Add it")
        schedules[age, term] = [rates[year] for year in years]
    return LapseTable(file, schedules)
