"""A lapse study by policy year in actxps. Prints its total exposure and lapses as JSON.

Usage: python actxps_rival.py HISTORY.csv
"""

import json
import sys

import polars as pl
from actxps import ExposedDF

dates = {"issue_date": pl.Date, "exit_date": pl.Date}
history = pl.read_csv(sys.argv[1], schema_overrides=dates)
exposed = ExposedDF.expose_py(
    history,
    "2025-12-31",
    target_status="lapsed",
    default_status="active",
    col_pol_num="policy_id",
    col_term_date="exit_date",
)
by_year = exposed.group_by("pol_yr").exp_stats().data
print(json.dumps({"exposure": by_year["exposure"].sum(), "actual": by_year["claims"].sum()}))
