"""Writes a made-up book that is as varied as an insurer's, and its basis, for 31 December 2025.

Usage: python varied_book.py ROWS TARIFFS FILE.csv

The basis is FILE.yaml, and with a strengthening FILE.strengthened.yaml. Tariffs come in series of
five, one for each line of business. Each series has its own interest, and was on sale for some
years.
"""

import json
import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

IMPROVEMENT = Path(__file__).resolve().parent.parent / "configs" / "improvement.csv"
TODAY = np.datetime64("2025-12-31")
FIRST_SALE, LAST_SALE, YEARS_ON_SALE = 1995, 2025, 7
ROWS_AT_ONCE = 250_000
SAVINGS, FAMILY_SAVINGS, RISK, DEFERRED, IMMEDIATE = LINES = range(5)


class Offer(NamedTuple):
    """A product, as one line of business sells it."""

    line: int
    product: str
    share: float  # of the line's policies
    youngest: int
    oldest: int


OFFERS = (
    Offer(SAVINGS, "endowment", 0.75, 18, 57),
    Offer(SAVINGS, "whole_life", 0.25, 18, 60),
    Offer(FAMILY_SAVINGS, "endowment", 0.7, 18, 57),
    Offer(FAMILY_SAVINGS, "terme_fixe", 0.3, 20, 55),
    Offer(RISK, "term", 0.55, 18, 57),
    Offer(RISK, "loan_cover", 0.45, 20, 55),
    Offer(DEFERRED, "deferred_pension", 1.0, 18, 56),
    Offer(IMMEDIATE, "life_pension", 0.55, 55, 73),
    Offer(IMMEDIATE, "couples_pension", 0.45, 55, 73),
)
PRODUCTS = {
    "loan_cover": {"lives": "first_death", "on_death": {"loan_interest": "3.5%"}},
    "deferred_pension": {
        "on_death": "premiums",
        "annuity": {"frequency": 12, "guarantee_years": 10},
    },
    "life_pension": {"annuity": {"frequency": 12}},
    "couples_pension": {"annuity": {"frequency": 12, "reversion": "70%"}},
}


def basis(tariffs: int) -> dict[str, Any]:
    lives = {
        "male": {"table": "standard-select"},
        "female": {"table": "standard-select", "age_shift": -3},
    }
    trend = {"table": IMPROVEMENT.name, "base_year": 2012, "formula": "yearly"}
    by_birth_year = {
        sex: table | {"improvement": trend | {"column": sex}} for sex, table in lives.items()
    }
    dividend = {"epsilon1": "4%", "epsilon2": "0.4%", "waiting_years": 2, "cap": "18%"}
    own_keys = {
        SAVINGS: {"dividend": dividend},
        DEFERRED: {"mortality": by_birth_year},
        IMMEDIATE: {"mortality": by_birth_year},
    }
    return {
        "mortality": lives,
        "interest": "1%",
        "expenses": {"alpha": "3%", "beta": "2.5%", "gamma": "0.15%", "gamma_paid_up": "0.1%"},
        "timing": {"premiums": "instalments", "claims": "mid_year"},
        "booked": {
            "reserve": ["zillmer", "administration"],
            "floor": "zero",
            "plus": ["bonus", "dividend", "unearned_premium"],
        },
        "projection": {
            "interest": "2.75%",
            "lapse": {"rates": ["9%", "7%", "5%", "4%", "3%", "2%"]},
            "expenses": {"per_policy": 50, "inflation": "2%", "commission": ["35%", "1.5%"]},
        },
        "portfolio": {"allow_low_premiums": True},  # the premiums below are rules of thumb
        "products": PRODUCTS,
        "tariffs": {
            f"T{n}": {"interest": f"{3.75 - 3.25 * lateness(n, tariffs):.4f}%"}
            | own_keys.get(n % len(LINES), {})
            for n in range(tariffs)
        },
    }


def strengthened(plain: dict[str, Any]) -> dict[str, Any]:
    """With a reference rate for all tariffs, and longer lives for the annuities."""
    tariffs = {}
    for name, keys in plain["tariffs"].items():
        longer = {sex: each | {"scale": "85%"} for sex, each in keys.get("mortality", {}).items()}
        tariffs[name] = keys | ({"strengthening": {"mortality": longer}} if longer else {})
    return plain | {"strengthening": {"interest": {"reference": "1.57%"}}, "tariffs": tariffs}


def lateness(tariff: Any, tariffs: int) -> Any:
    """From 0 for the first series, to just below 1 for the last."""
    return (tariff - tariff % len(LINES)) / tariffs


def words(choices: Any, numbers: np.ndarray, where: np.ndarray | None = None) -> pa.Array:
    return pa.array(choices).take(only(numbers.astype(int), where))


def only(values: np.ndarray, where: np.ndarray | None) -> pa.Array:
    return pa.array(values, mask=None if where is None else ~where)


def days(years: np.ndarray) -> np.ndarray:
    return (years * 365.25).astype("timedelta64[D]")


def policies(first: int, size: int, tariffs: int, random: np.random.Generator) -> pa.Table:
    def one_in(many: int) -> np.ndarray:
        return random.integers(0, many, size) == 0

    lines, products, shares, youngest, oldest = map(np.array, zip(*OFFERS, strict=True))
    offer = random.choice(len(OFFERS), size, p=shares / len(LINES))
    line, product = lines[offer], products[offer]
    is_savings, is_pension = line <= FAMILY_SAVINGS, line >= DEFERRED
    has_two_lives = np.isin(product, ["loan_cover", "couples_pension"])

    tariff = len(LINES) * random.integers(0, tariffs // len(LINES), size) + line
    sales = LAST_SALE + 1 - FIRST_SALE
    launched = sales - (sales - YEARS_ON_SALE) * lateness(tariff, tariffs)  # years ago
    elapsed = launched - random.uniform(0.01, YEARS_ON_SALE, size)
    entry_age = random.uniform(youngest[offer], oldest[offer])
    issue = TODAY - days(elapsed)
    birth = issue - days(entry_age)
    second_birth = birth + days(random.triangular(-10, 1.5, 13, size))
    sex = random.integers(0, 2, size)

    term = np.maximum(random.integers(10, 38, size), elapsed + random.uniform(1.1, 16, size))
    term = term.astype(int)
    deferment = np.maximum(random.integers(60, 68, size) - entry_age.astype(int), 5)
    amount = 500 * np.ceil(random.lognormal(np.log(120), 0.85, size)).astype(int)
    rate = np.choose(line, [1.15 / term, 1.15 / term, 0.015, 1.1 / deferment, 1.4])
    frequency = np.where(line == IMMEDIATE, 0, random.integers(1, 5, size))
    status = np.where(one_in(40), 2, is_savings & one_in(9))
    ratings = ["25%", "50%", "75%", "100%", "150%", "200%"]
    is_rated = ~is_pension & one_in(16)
    return pa.table(
        {
            "policy_id": np.arange(first, first + size) + 100_000_000,
            "tariff": words([f"T{n}" for n in range(tariffs)], tariff),
            "product": words(products, offer),
            "status": words(["in_force", "paid_up", "lapsed"], status),
            "issue_date": issue,
            "birth_date": birth,
            "sex": words(["M", "F"], sex),
            "second_birth_date": only(second_birth, has_two_lives),
            "second_sex": words(["F", "M"], sex, has_two_lives),
            "extra_mortality": words(ratings, random.integers(0, len(ratings), size), is_rated),
            "term": only(term, ~is_pension & (product != "whole_life")),
            "deferment": only(deferment, line == DEFERRED),
            "sum_insured": only(amount, ~is_pension),
            "annuity": only(amount // 20, is_pension),
            "bonus_sum": only((amount * elapsed / 250).astype(int), is_savings),
            "premium": np.round(amount * rate, 2),
            "frequency": words(["single", "1", "2", "4", "12"], frequency),
            "region": words([f"R{n}" for n in range(12)], random.integers(0, 12, size)),
        }
    )


def write(rows: int, tariffs: int, path: Path) -> None:
    if tariffs <= 0 or tariffs % len(LINES):
        sys.exit(f"The tariffs must be a multiple of {len(LINES)}.")
    shutil.copy(IMPROVEMENT, path.parent)
    path.with_suffix(".yaml").write_text(json.dumps(basis(tariffs), indent=1))
    path.with_suffix(".strengthened.yaml").write_text(json.dumps(strengthened(basis(tariffs))))
    random = np.random.default_rng(3)
    style = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as file:
        for first in range(0, rows, ROWS_AT_ONCE):
            part = policies(first, min(ROWS_AT_ONCE, rows - first), tariffs, random)
            if first == 0:
                file.write((",".join(part.column_names) + "\n").encode())
            pyarrow.csv.write_csv(part, file, style)


if __name__ == "__main__":
    write(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
