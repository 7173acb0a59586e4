"""Seeded assumptions for a projection, and its comparison with the plain monthly loop."""

from random import Random

import pandas as pd
import projection_reference as reference
import yaml
from mixed_books import DATE
from pytest import approx

CLAIMS = ["month_end", "month_start", "year_end"]
LAPSE = {"rates": [0.1, 0.06, 0.03]}
EXPENSES = {"per_policy": 60, "inflation": 0.02, "acquisition": 300, "commission": [0.4, 0.1, 0.02]}
CURVES = {
    "spot": {0.5: -0.002, 1: 0.004, 3: 0.015, 10: 0.028, 30: 0.024},
    "forward": {1: 0.01, 2: 0.035, 3: 0.02, 4: 0.027},
    "discount": {0.25: 0.999, 2: 0.96, 7.5: 0.81, 20: 0.55},
}


def curve(kind):
    pd.Series(CURVES[kind], name=kind).to_csv(f"{kind}.csv", index_label="maturity")
    return {"curve": f"{kind}.csv", "kind": kind}


def assumptions(seed, **changes):
    random = Random(seed)
    interest = curve(random.choice(list(CURVES))) if random.random() < 0.75 else 0.025
    chosen = {"interest": interest, "claims": random.choice(CLAIMS)}
    return {"lapse": LAPSE, "expenses": EXPENSES} | chosen | changes


def project(desk, book, basis, *options):
    """The JSON, and the present values by policy."""
    desk.write("basis.yaml", yaml.safe_dump(basis))
    book.to_csv("book.csv", index=False)
    options = ["--date", DATE, "--format=json", "--policies=values.csv", *options]
    report = desk("project", "book.csv", *options).json
    return report, pd.read_csv("values.csv", index_col="policy_id")


def assert_same(found, expected, within=1e-6):
    """Periods after the last payment may be left out."""
    labels = expected.index.union(found.index, sort=False)
    found, expected = (table.reindex(labels, fill_value=0.0) for table in (found, expected))
    for column in expected:
        wanted = approx(expected[column].to_dict(), rel=1e-9, abs=within)
        assert found[column].to_dict() == wanted, column


def assert_agrees(desk, book, basis, within=1e-6):
    report, by_policy = project(desk, book, basis)
    expected, months = reference.Book(book, basis, DATE).project()
    assert_same(by_policy, expected)
    assert report["present_values"] == approx(expected.sum().to_dict(), rel=1e-9, abs=1e-6)
    years = pd.DataFrame(report["years"]).set_index("year")
    assert_same(years, reference.by_year(months), within)
    return years
