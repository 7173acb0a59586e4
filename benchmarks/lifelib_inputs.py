"""Writes a basis and a portfolio for one of lifelib's term models, from the installed lifelib.

Usage: python benchmarks/lifelib_inputs.py FOLDER [--model BasicTerm_ME] [--points 100000]

lifelib computes two things that are inputs here: the premiums and the monthly discount factors.
"""

import argparse
import shutil
from pathlib import Path
from typing import Any

import lifelib
import modelx
import numpy as np
import pandas as pd

LIBRARY = Path(lifelib.__file__).parent / "libraries" / "basiclife"
BASIS = """\
mortality: {table: mort_table.xlsx, select_rows: attained}
interest: 1%
product: term
timing: {premiums: instalments}
portfolio:
  defaults: {frequency: 12}
  allow_low_premiums: true
projection:
  lapse: {rates: [10%, 8%, 6%, 4%, 2%]}
  interest: {curve: discount.csv, kind: discount}
  expenses: {per_policy: 60, inflation: 1%, acquisition: 300, commission: [100%, 0%]}
  claims: month_start
"""


def load(model: str) -> Any:
    return modelx.read_model(LIBRARY / model).Projection


def random_points(size: int) -> pd.DataFrame:
    """In force, and within the ranges of BasicTerm_ME's own model points."""
    random = np.random.default_rng(0)
    terms = random.choice([10, 15, 20], size)
    columns = {
        "age_at_entry": random.integers(20, 60, size),
        "policy_term": terms,
        "policy_count": random.integers(1, 101, size),
        "sum_assured": 1000 * random.integers(10, 1001, size),
        "duration_mth": random.integers(1, 12 * terms),
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(1, size + 1))


def write(folder: Path, model: str, size: int | None = None) -> Any:
    """Returns lifelib's projection of the model points that were written."""
    projection = load(model)
    points = random_points(size) if size else projection.model_point_table
    if model == "BasicTerm_M":
        points = points.assign(duration_mth=0, policy_count=1)  # it reads neither column
    future = points.duration_mth < 0
    if future.any():
        print(f"{future.sum():,} model points are left out, as they are not yet issued.")
    projection.model_point_table = points = points[~future]

    folder.mkdir(parents=True, exist_ok=True)
    portfolio = points.assign(annual_premium=(12 * projection.premium_pp()).round(2))
    portfolio.to_csv(folder / "points.csv", index_label="policy_id")
    factors = projection.disc_factors()[1:]
    curve = {"maturity": np.arange(1, len(factors) + 1) / 12, "discount": factors}
    pd.DataFrame(curve).to_csv(folder / "discount.csv", index=False)
    shutil.copyfile(LIBRARY / model / "mort_table.xlsx", folder / "mort_table.xlsx")
    (folder / "basis.yaml").write_text(BASIS, encoding="utf-8")
    return projection


def present_values(projection: Any) -> dict[str, float]:
    """lifelib's totals, under valuate's names."""
    totals = projection.result_pv().sum()
    return {
        "premiums": totals["PV Premiums"],
        "deaths": totals["PV Claims"],
        "expenses": totals["PV Expenses"],
        "commissions": totals["PV Commissions"],
        "best_estimate": -totals["PV Net Cashflow"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", choices=["BasicTerm_M", "BasicTerm_ME"], default="BasicTerm_M")
    parser.add_argument("--points", type=int, help="random model points in place of lifelib's own")
    options = parser.parse_args()
    write(options.folder, options.model, options.points)


if __name__ == "__main__":
    main()
