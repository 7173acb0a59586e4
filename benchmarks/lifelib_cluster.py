"""Writes a basis, a portfolio and the expected present values of lifelib's `cluster` example.

Usage: python lifelib_cluster.py FOLDER
"""

import json
import shutil
import sys
from pathlib import Path

import modelx
import pandas as pd
import yaml
from lifelib_inputs import BASIS, LIBRARY

EXAMPLE = LIBRARY.parent / "cluster"
SCENARIOS = {"base": "", "mortality +15 %": "_mort15", "lapses +50 %": "_lapse50"}


def expected(suffix: str) -> dict[str, float]:
    totals = pd.read_excel(EXAMPLE / f"pv_seriatim_10K{suffix}.xlsx", engine="calamine").sum()
    values = {name: totals[f"pv_{name}"] for name in ("premiums", "expenses", "commissions")}
    return values | {"deaths": totals["pv_claims"], "best_estimate": -totals["pv_net_cf"]}


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    model = EXAMPLE / "BasicTerm_ME_for_Cluster"
    projection = modelx.read_model(model).Projection
    # The model's own premium_pp() does not run on pandas 2 or later.
    book = projection.model_point_table
    rates = projection.premium_table[
        pd.MultiIndex.from_frame(book[["age_at_entry", "policy_term"]])
    ]
    book["annual_premium"] = (12 * (book.sum_assured * rates.to_numpy()).round(2)).round(2)
    book.to_csv(folder / "book.csv")
    shutil.copyfile(model / "mort_table.xlsx", folder / "mort_table.xlsx")
    basis = yaml.safe_load(BASIS)
    lapse = {"rates": [f"{rate}%" for rate in range(20, 0, -2)]}
    basis["projection"] |= {"interest": "3%", "lapse": lapse}
    (folder / "basis.yaml").write_text(json.dumps(basis))
    values = {name: expected(suffix) for name, suffix in SCENARIOS.items()}
    (folder / "expected.json").write_text(json.dumps(values))
