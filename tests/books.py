"""Portfolios and bases for the tests."""

from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
LAWS = [
    *("norway-1918-female", "norway-1918-male", "british-offices-om", "british-offices-onm"),
    "standard-select",
]
PRODUCTS = ["endowment", "term", "whole_life", "pure_endowment", "terme_fixe"]
DEMO = {
    "mortality": {"table": "norway-1918-female"},
    "interest": 0.04,
    "dividend": {"epsilon1": 0.1, "epsilon2": 0.02, "waiting_years": 2},
}
HEADER = "policy_id,entry_age,term,elapsed,sum_insured,premium\n"
SMALL = (
    HEADER + "007,35,20,10,21000,997.5\nB2,37,23,2,1235000.5,51445.65\nC3,33,22,21,61000,2634.09\n"
)
EXAMPLE = (DATA / "example-portfolio.csv").read_text()

seeds = st.integers(0, 10**6)
rates = st.integers(0, 200).map(lambda n: n / 1000)
plans = st.fixed_dictionaries(
    {
        "epsilon1": rates,
        "epsilon2": rates.map(lambda r: r / 5),
        "waiting_years": st.integers(0, 14),
    },
    optional={"cap": rates},
)
expenses = st.fixed_dictionaries(
    {
        "alpha": rates.map(lambda r: r / 8),
        "beta": rates,
        "gamma": rates.map(lambda r: r / 50),
        "gamma_paid_up": rates.map(lambda r: r / 50),
        "zillmer": rates.map(lambda r: r / 8),
        "base": st.sampled_from(["sum_insured", "premium_sum"]),
    },
    optional={"premium_sum_years": st.integers(1, 40)},
)
plain_bases = st.fixed_dictionaries(
    {
        "mortality": st.fixed_dictionaries(
            {"table": st.sampled_from(LAWS), "select": st.booleans()}
        ),
        "interest": st.sampled_from([-0.1, -0.01, 0.0, 0.0175, 0.04, 0.12]),
        "dividend": plans,
    }
)
lapses = st.fixed_dictionaries({"rates": st.lists(rates, min_size=1, max_size=4)})
bases = st.builds(
    lambda basis, more: basis | more,
    plain_bases,
    st.fixed_dictionaries({}, optional={"lapse": lapses, "expenses": expenses}),
)


def random_book(seed, size=40, products=PRODUCTS, months=False, oldest=125):
    """Any product and premium term, at any time from issue to maturity or to age `oldest`."""
    random = np.random.default_rng(seed)
    product, age = random.choice(products, size), random.integers(0, 71, size)
    term = np.where(product == "whole_life", oldest - age, random.integers(1, 46, size))
    book = pd.DataFrame({"policy_id": [f"P{n}" for n in range(size)], "product": product})
    book["entry_age"], book["term"] = age, term
    book["premium_term"] = np.where(random.random(size) < 0.6, term, random.integers(1, term + 1))
    book["elapsed_months" if months else "elapsed"] = random.integers(
        0, term * (1 + 11 * months) + 1
    )
    book["sum_insured"] = random.integers(1, 500, size) * 1000
    book["premium"] = np.round(book["sum_insured"] * random.uniform(0.01, 0.1, size), 2)
    return book
