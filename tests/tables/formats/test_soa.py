import collections
import re
from pathlib import Path

import numpy as np
import pytest
from table_files import by_issue, lines, q, select, table

from valuation import InputError
from valuation.tables.catalogue import search
from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions


def test_the_soas_csv_export(desk):
    def part(number, axes, heading, row, ages):
        axes = f'"Row, Column (if applicable)->id:",{axes}'
        return lines(f"\nTable # ,{number}\nScaling Factor:,0\n{axes}\n\n{heading}", row, ages)

    text = "Table Name:,Made up – Male\nContent Type:,Insured Lives Mortality\n"
    text += part(
        1, "Age,Duration", "Row\\Column,1,2", lambda a: by_issue(a).rsplit(",", 1)[0], range(20, 71)
    )
    text += part(2, "Age", "Row\\Column,1,", lambda a: f"{a},{q(a)},", range(22, 101))
    found = table(table=desk.write("export.csv", text.encode("cp1252")))
    assert found.rates[40, :3].tolist() == [select(40, 0), select(40, 1), q(42)]
    assert found.description.startswith("Made up – Male")


@pytest.mark.parametrize("number", [750, 924, 3139, 2835, 47])
def test_lapses_improvement_scales_and_factors_are_no_mortality(number):
    with pytest.raises(InputError, match="not mortality"):
        table(table=f"soa:{number}")


def test_sweep_of_all_soa_tables():
    """Each loads or is refused with its cause, and nearly all that go by single age load."""
    causes = {
        "not mortality": "other rates",
        "step by": "abridged",
        "rates run by": "calendar",
        "it holds \\d+ tables": "column",
        "survivors rise": "faulty",
    }
    counts = collections.Counter()
    for listing in search([])[5:]:
        try:
            found = load_mortality(listing.table, Path(), TableOptions())
        except InputError as error:
            (cause,) = (name for words, name in causes.items() if re.search(words, str(error)))
            counts[cause] += 1
            continue
        counts["loaded"] += 1
        assert not (found.rates < 0).any() | (found.rates > 1).any()
        if years := found.select_years:
            ages = np.arange(45, 76)
            before, after = found.select[ages - years + 1, -1], found.ultimate[ages]
            steps = (after / before)[(before > 0) & (after > 0)]
            assert 0.8 < np.median(steps) < 2, listing
    by_single_age = counts["loaded"] + counts["calendar"] + counts["column"] + counts["faulty"]
    assert counts["loaded"] / by_single_age > 0.95
