"""Makes sample_portfolios/in-force.csv. Its system reserve comes from the plain reference.

Usage: python tests/in_force_book.py > sample_portfolios/in-force.csv
"""

import csv
import re
import sys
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
DATE = "2025-12-31"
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
        if issue.year < 2020:
            row["bonus_sum"] = round(row["sum_insured"] * 0.004 * (2025 - issue.year))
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


def book():
    """The rows, and the id of the policy that has each mistake."""
    random, bases, rows, mistaken = Random(1), tariffs(), [], {}
    contracts = sorted((contract(random) for _ in range(SIZE)), key=lambda row: row["issue_date"])
    with patch.multiple(contracts_reference, scale_by_age=list, rates_of=shifted_rates):
        for number, row in enumerate(contracts, 1):
            row["policy_id"] = f"P{number:04}"
            row["premium"] = round(Policy(row, bases[row["tariff"]], DATE).premium, 2)
            seen = row = with_history(random, row)
            rows.append(row)
            if row["status"] not in ("in_force", "paid_up"):
                continue
            for name, (befalls, change) in MISTAKES.items():
                if name not in mistaken and befalls(row):
                    mistaken[name], seen = row["policy_id"], row | change
                    break
            booked = Policy(seen, bases[seen["tariff"]], DATE).reserves()["booked"]
            row["system_reserve"] = f"{booked:.2f}"
    return rows, mistaken


def write(rows, file):
    writer = csv.DictWriter(file, HEADER.split(","), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        written = {
            "sex": row["sex"][0].upper(),
            "second_sex": row.get("second_sex", "")[:1].upper(),
        }
        if "extra_mortality" in row:
            written["extra_mortality"] = f"{row['extra_mortality']:.0%}"
        writer.writerow(row | written | {"premium": f"{row['premium']:.2f}"})


if __name__ == "__main__":
    write(book()[0], sys.stdout)
