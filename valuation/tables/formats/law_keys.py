"""A law's parameters as they are written in a basis or a bundled table."""

from dataclasses import asdict, replace

import numpy as np

from valuation.files.document import Entry
from valuation.tables.law import Law, Summand
from valuation.tables.mortality import AGES, MortalityTable

LAW_KEYS = ("A", "B", "c", "log10_c", "select_years", "H", "I", "A_t", "B_t")
TERM_KEYS = ("factor", "power", "base")


def read_law(entry: Entry, name: str) -> MortalityTable:
    keys = entry.section(LAW_KEYS, required=("A", "B"))
    if bool(keys["c"]) == bool(keys["log10_c"]):
        entry.fault("needs either c or log10_c", "Give exactly one of them")
    growth = keys["c"].number(1.0001, 2, default=10 ** keys["log10_c"].number(0.00005, 0.3, 0.04))
    law = Law(
        constant=keys["A"].number(-1, 10),
        slope=keys["B"].number(0, 10),
        growth=growth,
        select_years=keys["select_years"].whole(0, 100),
    )
    terms = {key: _read_terms(keys[key]) for key in ("H", "I", "A_t", "B_t") if keys[key]}
    if bool(terms) != bool(law.select_years):
        entry.fault(
            "has only half of a select period",
            "Give select_years together with H and I, or with A_t and B_t",
        )
    if terms.keys() & {"A_t", "B_t"}:
        if terms.keys() & {"H", "I"}:
            entry.fault("mixes the two select forms", "Give H and I, or A_t and B_t")
        law = replace(
            law,
            select_constant=terms.get("A_t", (Summand(law.constant),)),
            select_slope=terms.get("B_t", (Summand(law.slope),)),
        )
    elif terms:
        law = law.with_factors(terms.get("H", (Summand(1),)), terms.get("I", ()))
    select, ultimate = law.rates(AGES)
    if (negative := (select < 0).any(axis=1) | (ultimate < 0)).any():
        entry.fault(
            f"gives a negative rate of death at entry age {np.argmax(negative)}",
            "Check the signs of its parameters",
        )
    parameters = {"A": law.constant, "B": law.slope, "c": growth, "select_years": law.select_years}
    listed = {key: [asdict(term) for term in given] for key, given in terms.items()}
    return MortalityTable(name, select, ultimate, law=law, settings={"law": parameters | listed})


def _read_terms(entry: Entry) -> tuple[Summand, ...]:
    sections = [item.section(TERM_KEYS, required=("factor",)) for item in entry.items()]
    return tuple(
        Summand(
            keys["factor"].number(-1e6, 1e6),
            keys["power"].whole(0, 20),
            keys["base"].number(0.001, 10, default=1),
        )
        for keys in sections
    )
