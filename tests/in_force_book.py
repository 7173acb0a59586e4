"""Makes the in-force sample, its extract of a year before, and the exits between the two. The
system reserves come from the plain reference.

Usage: python tests/in_force_book.py
"""

import csv
import io
import re
from datetime import date, timedelta
from pathlib import Path
from random import Random
from unittest.mock import patch

import contracts_reference
import yaml
from contracts_reference import Policy
from dateutil.relativedelta import relativedelta
from reference import rates_of

CONFIGS = Path(__file__).resolve().parent.parent / "configs"
SAMPLES = CONFIGS.parent / "sample_portfolios"
DATE, YEAR_BEFORE = "2025-12-31", "2024-12-31"
SIZE = 400
HEADER = (
    "policy_id,tariff,product,status,sex,birth_date,issue_date,term,deferment,frequency,"
    "sum_insured,annuity,premium,bonus_sum,extra_mortality,second_sex,second_birth_date,alive,"
    "system_reserve"
)
SHARES = {
    "endowment": 40,
    "term": 12,
    "mortgage": 8,
    "pension": 15,
    "joint_pension": 10,
    "deferred_pension": 15,
}
# What the system gets wrong, once each: the rows that it can befall, and what it values instead.
MISTAKES = {
    "no reversion": (lambda row: row.get("alive") == "both", {"reversion": 0}),
    "death not recorded": (lambda row: row.get("alive") == "second", {"alive": "both"}),
    "no bonus": (lambda row: "bonus_sum" in row, {"bonus_sum": 0}),
    "no extra mortality": (
        lambda row: "extra_mortality" in row and row["product"] == "term",
        {"extra_mortality": 0},
    ),
    "wrong tariff": (lambda row: row["tariff"] == "SAVE15", {"tariff": "SAVE05"}),
}
# The year 2025. Other rows that have ended or are paid-up were so before it.
EXITS = """\
policy_id,exit_reason,exit_date,exit_amount
P0134,lapsed,2025-02-01,
P0114,died,2025-02-17,
P0401,matured,2025-03-01,
P0378,lapsed,2025-04-01,0.00
P0366,lapsed,2025-05-01,0.00
P0123,died,2025-05-23,
P0402,matured,2025-06-01,
P0217,lapsed,2025-07-01,
P0404,died,2025-08-09,
P0104,lapsed,2025-09-01,0.00
P0403,matured,2025-10-01,
P0204,died,2025-10-04,
P0259,lapsed,2025-11-01,
P0241,lapsed,2026-01-01,
"""
FIRST_DEATH, MADE_PAID_UP, BORN_A_YEAR_LATER = "P0123", ("P0033", "P0264"), "P0150"
# Endowments that this year's extract lacks: three matured, one died, and the last just vanished.
GONE = {
    "P0401": ("male", "1960-01-19", "2005-03-01", 20, 48_000),
    "P0402": ("female", "1960-08-02", "2007-06-01", 18, 35_000),
    "P0403": ("male", "1960-11-12", "2010-10-01", 15, 60_000),
    "P0404": ("male", "1966-04-27", "2009-05-01", 22, 54_000),
    "P0405": ("female", "1978-03-08", "2012-02-01", 31, 40_000),
}


def tariffs():
    """As the reference takes them: numbers for rates, and a list for each improvement scale."""
    text = (CONFIGS / "in-force.yaml").read_text(encoding="utf-8")
    basis = yaml.safe_load(re.sub(r"([\d.]+)%", lambda m: f"{float(m[1]) / 100:.6f}", text))
    with (CONFIGS / "improvement.csv").open() as file:
        scale = list(csv.DictReader(file))
    for sex, mortality in basis["tariffs"]["ANNUITY"]["mortality"].items():
        mortality["improvement"]["table"] = [float(row[sex]) for row in scale]
    return {name: basis | own for name, own in basis["tariffs"].items()}


def shifted_rates(mortality, age):
    return rates_of(mortality, age + mortality.get("age_shift", 0))


def born(random, issue, age):
    return str(issue - relativedelta(years=age) + timedelta(random.randint(-150, 150)))


def bonus(row, year):
    issued = int(row["issue_date"][:4])
    has_bonus = row["product"] == "endowment" and issued < 2020
    return {"bonus_sum": round(row["sum_insured"] * 0.004 * (year - issued))} if has_bonus else {}


def contract(random):
    (product,) = random.choices(list(SHARES), list(SHARES.values()))
    issue = date(random.randint(2005, 2025), random.randint(1, 12), 1)
    in_payment = product in ("pension", "joint_pension")
    age = random.randint(60, 70) if in_payment else random.randint(25, 44)
    sex, other_sex = random.sample(["male", "female"], 2)
    row = {"product": product, "status": "in_force", "sex": sex, "issue_date": str(issue)}
    row["birth_date"] = born(random, issue, age)
    row["frequency"] = "single" if in_payment else random.choice([1, 1, 4, 12, 12])
    if product == "endowment":
        row["tariff"] = "SAVE05" if issue.year < 2015 else "SAVE15"
        row |= {"term": 65 - age, "sum_insured": random.randint(10, 150) * 1000}
        row |= bonus(row, 2025)
    elif product in ("term", "mortgage"):
        row |= {"tariff": "RISK", "term": random.choice([25, 30])}
        row["sum_insured"] = random.randint(10, 60) * 10_000
        if random.random() < 0.1:
            row["extra_mortality"] = 0.5
    else:
        row |= {"tariff": "ANNUITY", "annuity": random.randint(10, 100) * 120}
    if product == "deferred_pension":
        row["deferment"] = 65 - age
    if product in ("mortgage", "joint_pension"):
        row["second_sex"] = other_sex
        row["second_birth_date"] = born(random, issue, age + random.randint(-4, 4))
    if product == "joint_pension":
        row["alive"] = "both"
    if product == "joint_pension" and issue.year < 2020:
        row["alive"] = random.choices(["both", "first", "second"], [6, 1, 2])[0]
    return row


def with_history(random, row):
    """Some have ended, and some endowments were made paid-up for a smaller sum."""
    years, chance = 2025 - int(row["issue_date"][:4]), random.random()
    if chance < 0.05:
        return row | {"status": "lapsed" if "sum_insured" in row else "dead"}
    if chance < 0.2 and row["product"] == "endowment" and years > 5:
        reduced = round(row["sum_insured"] * (years - 2) / row["term"])
        return row | {"status": "paid_up", "sum_insured": reduced, "premium": 0}
    return row


def priced(row, policy_id, bases):
    premium = round(Policy(row, bases[row["tariff"]], row["issue_date"]).premium, 2)
    return row | {"policy_id": policy_id, "premium": premium}


def system_reserve(row, bases, day):
    return f"{Policy(row, bases[row['tariff']], day).reserves()['booked']:.2f}"


def is_in_force(row):
    return row["status"] in ("in_force", "paid_up")


def this_year(random, contracts, bases):
    """The rows, and the id of the policy that has each mistake."""
    rows, mistaken = [with_history(random, row.copy()) for row in contracts], {}
    for row in filter(is_in_force, rows):
        seen = row
        for name, (befalls, change) in MISTAKES.items():
            if name not in mistaken and befalls(row):
                mistaken[name], seen = row["policy_id"], row | change
                break
        row["system_reserve"] = system_reserve(seen, bases, DATE)
    return rows, mistaken


def a_year_before(row, as_issued):
    name = row["policy_id"]
    if name == FIRST_DEATH:
        row = row | {"alive": "both"}
    elif name in EXITS or name in MADE_PAID_UP:
        row = as_issued
    elif name == BORN_A_YEAR_LATER:
        born = date.fromisoformat(row["birth_date"]) + relativedelta(years=1)
        row = row | {"birth_date": str(born)}
    return row | bonus(as_issued, 2024) if is_in_force(row) else row


def last_year(rows, contracts, bases):
    before = [a_year_before(*pair) for pair in zip(rows, contracts, strict=True)]
    before = [row for row in before if row["issue_date"] <= YEAR_BEFORE]
    for name, facts in GONE.items():
        row = {"tariff": "SAVE05", "product": "endowment", "status": "in_force", "frequency": 1}
        keys = ("sex", "birth_date", "issue_date", "term", "sum_insured")
        row |= dict(zip(keys, facts, strict=True))
        before.append(priced(row | bonus(row, 2024), name, bases))
    for row in filter(is_in_force, before):
        row["system_reserve"] = system_reserve(row, bases, YEAR_BEFORE)
    return before


def as_csv(rows):
    writer = csv.DictWriter(file := io.StringIO(), HEADER.split(","), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        written = {
            "sex": row["sex"][0].upper(),
            "second_sex": row.get("second_sex", "")[:1].upper(),
        }
        if "extra_mortality" in row:
            written["extra_mortality"] = f"{row['extra_mortality']:.0%}"
        writer.writerow(row | written | {"premium": f"{row['premium']:.2f}"})
    return file.getvalue()


def samples():
    """The text of each file, and the id of the policy that has each of this year's mistakes."""
    random, bases = Random(1), tariffs()
    drawn = sorted((contract(random) for _ in range(SIZE)), key=lambda row: row["issue_date"])
    with patch.multiple(contracts_reference, scale_by_age=list, rates_of=shifted_rates):
        contracts = [priced(row, f"P{n:04}", bases) for n, row in enumerate(drawn, 1)]
        rows, mistaken = this_year(random, contracts, bases)
        before = last_year(rows, contracts, bases)
    files = {"in-force.csv": as_csv(rows), "in-force-2024.csv": as_csv(before)}
    return files | {"exits-2025.csv": EXITS}, mistaken


if __name__ == "__main__":
    for name, text in samples()[0].items():
        (SAMPLES / name).write_text(text, encoding="utf-8", newline="")
