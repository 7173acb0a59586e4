"""An administration system's extract is valued as it stands, and reconciled with its reserves."""

import contracts_reference as reference
from pytest import approx

HEADER = (
    "POLNR;TARIF;VTG_STATUS;GESCHL;RK;BGRP;GEBDAT;BEGINN;ABLAUF;BZDAUER;ERLSUMME;ZAHLW;JBRUTTO;"
    "DECKKAP;STORNO_KZ"
)
TABLES = {"NR": {"table": "standard-select"}, "R": {"table": "british-offices-om"}}
COMMON_COSTS = {"gamma_paid_up": 0.0015, "gamma_converted": 0.002, "base": "premium_sum"}
COSTS = {
    "E": {"alpha": 0.025, "beta": 0.03, "gamma": 0.001} | COMMON_COSTS,
    "K": {"alpha": 0.01, "beta": 0.02, "gamma": 0.0005} | COMMON_COSTS,
}
BASIS = {
    "interest": 0.0125,
    "timing": {"interpolation": "months"},
    "booked": {"reserve": ["zillmer", "administration"]},
}
# Made up: status, risk class, cost group, birth year, month and year of issue, n, h, K and Π
POLICIES = {
    "101": ("AKT", "NR", "E", 1971, 3, 2015, 20, 12, 90_000, 7400),
    "102": ("BFR", "NR", "K", 1980, 9, 2016, 25, 25, 18_500, 0),
    "103": ("AKT", "R", "E", 1988, 11, 2017, 30, 30, 60_000, 2300),
    "104": ("AKT", "R", "K", 1964, 1, 2016, 15, 7, 45_000, 6600),
    "105": ("BFR", "R", "E", 1959, 7, 2015, 12, 12, 26_000, 0),
    "106": ("AKT", "NR", "K", 1993, 5, 2020, 20, 20, 120_000, 5900),
}
MISREPORTED = {"103": 250.0, "106": -0.4}


def extract():
    lines = [HEADER]
    for name, (status, risk, group, born, month, year, n, h, amount, premium) in POLICIES.items():
        row = {"entry_age": year - born, "issue_date": f"{year}-{month:02}-01", "term": n}
        row |= {"premium_term": h, "sum_insured": amount, "premium": premium}
        row["status"] = "paid_up" if status == "BFR" else "in_force"
        basis = BASIS | {"mortality": TABLES[risk], "expenses": COSTS[group]}
        reserve = reference.Policy(row, basis, "2025-12-31").reserves()["booked"]
        lines.append(
            f"{name};KLV15;{status};M;{risk};{group};24.12.{born};01.{month:02}.{year};"
            f"01.{month:02}.{year + n};{h};{amount:.2f};monatlich;{premium:.2f};"
            f"{reserve + MISREPORTED.get(name, 0):.2f};"
        )
    return "\n".join(lines) + "\n"


def test_only_the_misreported_policies_differ(desk):
    tariffs = {
        f"{risk}/{group}": {"mortality": table, "expenses": costs}
        for risk, table in TABLES.items()
        for group, costs in COSTS.items()
    }
    portfolio = {
        "age_rule": "calendar_year",
        "columns": {
            "tariff": ["RK", "BGRP"],
            "status": "VTG_STATUS",
            "reported_reserve": "DECKKAP",
        },
        "statuses": {"AKT": "in_force", "BFR": "paid_up"},
    }
    desk.basis(**BASIS, dividend=None, tariffs=tariffs, portfolio=portfolio)
    found = desk.run(extract(), "--date", "2025-12-31").json["reconciliation"]
    assert (found["agree"], found["differ"]) == (4, 2)
    largest = {p["policy_id"]: p["reported"] - p["computed"] for p in found["largest"][:2]}
    assert largest == approx(MISREPORTED, abs=0.005)
