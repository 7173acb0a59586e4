"""Tables as statistical offices and pricing teams lay them out."""

import pandas as pd
import pytest
from pytest import approx

import valuation

Q = [round(0.0005 + 0.00003 * 1.1**age, 6) for age in range(100)]
BOOK = pd.DataFrame(
    {"entry_age": [40], "term": 25, "elapsed": 3, "sum_insured": 100_000, "premium": 4000}
)


def total(**keys):
    basis = {"mortality": "standard-select", "interest": 0.02} | keys
    return valuation.run(BOOK, basis, method="none").individual["total"]


def table(desk, header, row):
    return {"table": desk.write("q.csv", "\n".join([header, *map(row, range(len(Q)))]))}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Âge,Quotient pour 100 000 survivants à l'âge x", lambda x: f"{x},{Q[x] * 1e5:.1f}"),
        ("indic_de,age,TIME_PERIOD,OBS_VALUE", lambda x: f"PROBDEATH,Y{x},2022,{Q[x]}"),
    ],
)
def test_the_only_column_of_rates_is_found(desk, header, row):
    plain = total(mortality=table(desk, "age,qx", lambda x: f"{x},{Q[x]}"))
    assert total(mortality=table(desk, header, row)) == approx(plain)


@pytest.mark.parametrize("heading", ["Sterbeziffer", "monthly qx"])
def test_rates_that_are_no_yearly_probabilities(desk, heading):
    with pytest.raises(valuation.InputError, match=heading):
        total(mortality=table(desk, f"age,{heading}", lambda x: f"{x},{Q[x]}"))


def test_lapses_in_bands_of_years(desk):
    dividend = {"epsilon1": 0.1, "epsilon2": 0.02, "waiting_years": 2}
    file = desk.write("lapse.csv", "Policy year,Lapse\n1-2,8%\n3-5,6%\n6,4%\n7+,2%\n")
    typed = total(dividend=dividend, lapse={"rates": [0.08, 0.08, 0.06, 0.06, 0.06, 0.04, 0.02]})
    assert total(dividend=dividend, lapse={"table": file}) == approx(typed)
    assert total(dividend=dividend) != approx(typed)
