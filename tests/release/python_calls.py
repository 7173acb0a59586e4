"""Calls of the public functions, from within inputs/. As a script, this prints their results."""

import json

import pandas as pd

import valuation

BOOK = {"portfolio": "in-force.csv", "basis": "in-force.yaml", "date": "2025-12-31"}
SHORT = {"portfolio": "short.csv", "basis": "endowments.yaml"}


def with_a_bad_row():
    book = pd.read_csv("short.csv")
    book.loc[1, "term"] = -6
    return SHORT | {"portfolio": book, "rejects": True}


CALLS = {
    "run": lambda: valuation.run(**BOOK, by="branch"),
    "run, no method": lambda: valuation.run(**SHORT, method="none", policies=False),
    "run, rejects": lambda: valuation.run(**with_a_bad_row(), method="moments"),
    "compare": lambda: valuation.compare(**SHORT, group="t"),
    "explain": lambda: valuation.explain("K2", **SHORT),
    "explain, project": lambda: valuation.explain("S3", **BOOK, project=True, step="month"),
    "explain, group": lambda: valuation.explain(None, **SHORT, group_key=3),
    "sensitivity": lambda: valuation.sensitivity(**BOOK, shocks={"mortality": 0.15}, policy="S1"),
    "sensitivity, against": lambda: valuation.sensitivity(
        **SHORT, against="other.yaml", policy="K2"
    ),
    "project": lambda: valuation.project(**BOOK, shocks=["lapse:-50%"], by="branch", step="month"),
    "project, rejects": lambda: valuation.project(**with_a_bad_row(), policies=False),
    "compress": lambda: valuation.compress(pd.read_csv("short.csv"), "endowments.yaml", points=3),
    "widows": lambda: valuation.widows(survival=0.966, lambda_=[0.5, 2], times=[0, 5]),
}


def attributes(result):
    """Every public one, as JSON would hold it. The commands' own JSON covers `document`."""
    found = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    found |= {"class": type(result).__name__, "document": dict.fromkeys(result.document)}
    found |= dict.fromkeys({"notices", "warnings", "failed_checks"})
    return json.loads(json.dumps(found, default=_frame), parse_constant=str)


def _frame(frame):
    # pandas 2 holds text as object, and pandas 3 as str.
    dtypes = {name: "object" if t.kind == "O" else t.name for name, t in frame.dtypes.items()}
    values = frame.astype(object).where(frame.notna(), None).to_dict("list")
    return {"headings": list(frame), "index": list(frame.index), "dtypes": dtypes, "values": values}


if __name__ == "__main__":
    lines = [f'"{name}": {json.dumps(attributes(call()))}' for name, call in CALLS.items()]
    print("{", ",\n".join(lines), "}", sep="\n")
