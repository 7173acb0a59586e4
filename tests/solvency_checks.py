"""Books short enough for the solvency loop, and the comparison with it."""

from datetime import date, timedelta
from random import Random

import pandas as pd
import solvency_reference as reference
import yaml
from dateutil.relativedelta import relativedelta
from mixed_books import DATE, PRODUCTS, mixed_basis, mixed_book
from projection_checks import assert_same, assumptions
from pytest import approx

TABLES = {"male": {"table": "soa:2585"}, "female": {"table": "soa:2586"}}  # they close at 120


def short_basis(seed, **changes):
    return mixed_basis(seed, **{"mortality": TABLES, "projection": assumptions(seed)} | changes)


def short_book(seed, size, clock="elapsed_months", products=tuple(PRODUCTS)):
    """A mixed book of contracts that last at most four years, or start near the table's end."""
    random = Random(seed)
    rows = mixed_book(seed, size, "elapsed", products).drop(columns="elapsed").to_dict("records")
    rows = [_shortened(random, {k: v for k, v in row.items() if pd.notna(v)}) for row in rows]
    for row in rows:
        years = row.get("term", 3)
        months = random.randrange(12 * random.choice([1, min(2, years), years]))
        issue = date.fromisoformat(DATE) - relativedelta(months=months)
        issue -= timedelta(random.choice([0, 30, random.randrange(28)]) * (months < 12 * years - 1))
        times = {"elapsed": months // 12, "elapsed_months": months, "issue_date": issue.isoformat()}
        row[clock] = times[clock]
    return pd.DataFrame(rows).convert_dtypes()


def _shortened(random, row):
    if "deferment" in row:
        row["deferment"] = min(row["deferment"], random.randint(2, 3))
    if "term" in row or "deferment" in row:
        row["term"] = random.randint(row.get("deferment", 1) + 1, 4)
    if "premium_term" in row:
        row["premium_term"] = random.randint(1, row.get("deferment", row.get("term", 3)))
    if "annuity" in row:
        row["guarantee_years"] = random.choice([0, 1, 2, 3, 5])
    if "premium" in row:  # so that some policies make a profit, and some a loss
        row["premium"] = round(row["premium"] * random.choice([1, 5, 12]), 2)
    for age in ("entry_age", "second_age"):
        if age in row:
            row[age] = random.randint(60, 95) if "term" in row else random.randint(117, 118)
    return row


def solvency(desk, book, basis, *options, date=DATE):
    """The JSON, and today's figures by policy."""
    desk.write("basis.yaml", yaml.safe_dump(basis))
    book.to_csv("book.csv", index=False)
    options = ["--format=json", "--policies=charges.csv", *options] + [f"--date={date}"] * bool(
        date
    )
    report = desk("solvency", "book.csv", *options).json
    return report, pd.read_csv("charges.csv", index_col="policy_id")


def run_off(report):
    return pd.DataFrame(
        {year["year"]: year["charges"] | {"life": year["life"]} for year in report["years"]}
    ).T


def assert_agrees(desk, book, basis):
    report, by_policy = solvency(desk, book, basis)
    loop = reference.Solvency(book, basis, DATE)
    assert_same(by_policy, pd.DataFrame.from_dict(loop.policies, orient="index"))
    years = pd.DataFrame([charges | {"life": reference.life(charges)} for charges in loop.years])
    assert_same(run_off(report), years)
    today, margin = loop.years[0], loop.risk_margin()
    assert report["charges"] == approx(today, rel=1e-9, abs=1e-6)
    expected = {
        "best_estimate": loop.best_estimate,
        "life": reference.life(today),
        "diversification": reference.life(today) - sum(today[risk] for risk in reference.RISKS),
        "risk_margin": margin,
        "technical_provisions": loop.best_estimate + margin,
    }
    assert {key: report[key] for key in expected} == approx(expected, rel=1e-9, abs=1e-6)
    return years
