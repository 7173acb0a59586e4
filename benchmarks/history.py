"""Makes a history of policies, with about seven policy years each by the end of 2025.

Usage: python history.py ROWS HISTORY.csv

Policies are issued on the first 28 days of a month, as actxps misplaces the anniversaries of a leap
day and drops a policy that is issued on the study's last day.
"""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.csv

END, AT_A_TIME = np.datetime64("2025-12-31"), 10**6


def policies(ids: np.ndarray, random: np.random.Generator) -> pa.Table:
    size = len(ids)
    month = np.datetime64("2008-01") + random.integers(0, 18 * 12, size)
    issue = month.astype("M8[D]") + random.integers(0, 28, size)
    exit = issue + 1 + random.exponential(365.25 / 0.06, size).astype(int)
    reason = np.where(random.random(size) < 0.1, "died", "lapsed")
    columns = {
        "policy_id": ids,
        "issue_date": issue,
        "entry_age": random.integers(20, 61, size),
        "sum_insured": random.integers(10, 500, size) * 1000,
        "status": np.where(exit > END, "active", reason),
        "exit_date": pa.array(exit, mask=exit > END),
    }
    return pa.table(columns)


if __name__ == "__main__":
    rows, random = int(sys.argv[1]), np.random.default_rng(7)
    style = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with pa.OSFile(sys.argv[2], "wb") as file:
        for first in range(0, rows, AT_A_TIME):
            table = policies(1 + np.arange(first, min(first + AT_A_TIME, rows)), random)
            if first == 0:
                file.write((",".join(table.column_names) + "\n").encode())
            pyarrow.csv.write_csv(table, file, style)
