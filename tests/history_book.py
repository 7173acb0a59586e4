"""Makes the sample history, on the tariffs of the in-force sample. Its lives die less often than
the standard table says, and its policies lapse more often than that basis expects.

Usage: python tests/history_book.py
"""

from datetime import date, timedelta
from random import Random

from dateutil.relativedelta import relativedelta
from in_force_book import SAMPLES, contract

SIZE, END = 3000, date(2026, 1, 1)
HEADER = (
    "policy_id,tariff,product,channel,sex,birth_date,issue_date,term,deferment,frequency,"
    "sum_insured,annuity,status,exit_date"
)
LAPSES = (0.12, 0.09, 0.06, 0.04, 0.03)  # by policy year; the last rate continues
CHANNELS = {"agent": 0.8, "broker": 1.3}  # and their factors on those rates
MORTALITY = 0.75


def death_rate(age):
    """A share of the ultimate rate of Dickson, Hardy and Waters's standard model."""
    return MORTALITY * (0.00022 + 2.7e-6 * 1.124 ** (age + 0.5))


def exit_of(random, row):
    """The reason and the date. A policy lapses when an instalment is due."""
    issue = date.fromisoformat(row["issue_date"])
    age = round((issue - date.fromisoformat(row["birth_date"])).days / 365.25)
    age -= 4 * (row["sex"] == "female")
    for year in range(END.year - issue.year):
        if random.random() < death_rate(age + year):
            return "died", issue + relativedelta(years=year) + timedelta(random.randrange(365))
        rate = LAPSES[min(year, len(LAPSES) - 1)] * CHANNELS[row["channel"]]
        if row["frequency"] != "single" and random.random() < rate:
            months = random.randint(1, row["frequency"]) * 12 // row["frequency"]
            return "lapsed", issue + relativedelta(years=year, months=months)
    return "in_force", END


def sample():
    random, lines = Random(1), [HEADER]
    drawn = (contract(random) for _ in range(2 * SIZE))
    on_one_life = [row for row in drawn if "second_sex" not in row][:SIZE]
    for number, row in enumerate(sorted(on_one_life, key=lambda row: row["issue_date"]), 1):
        row |= {"policy_id": f"H{number:04}", "channel": random.choice(list(CHANNELS))}
        status, day = exit_of(random, row)
        if day < END:
            row |= {"status": status, "exit_date": day}
        row["sex"] = row["sex"][0].upper()
        lines.append(",".join(str(row.get(name, "")) for name in HEADER.split(",")))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (SAMPLES / "history.csv").write_text(sample(), encoding="utf-8", newline="")
