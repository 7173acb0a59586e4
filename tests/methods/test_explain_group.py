"""A group's reserve, recomputed from nothing but what `explain --group-key` prints."""

import re

import pytest
from books import DEMO, EXAMPLE, random_book
from pytest import approx

import valuation

KEYS = {"jecklin-borch": 5, "jecklin": 5, "lidstone": 12, "karup": 50, "moments": 5}


def number(text):
    return float(text.replace(",", ""))


def recomputed(printed):
    """Net and dividend reserve. Each step with a formula is worked out, not read."""
    reserves, known = {"Net": 0, "Dividend": 0}, {}
    for line in printed.splitlines():
        name, *rest = re.split(r"\s{2,}", line.strip())
        if title := re.match(r"(Net|Dividend) reserve: ", line):
            reserve, known = title[1], {}
        elif name == "Valued individually":
            return [
                total + number(left) for total, left in zip(reserves.values(), rest, strict=True)
            ]
        elif found := re.fullmatch(r"c\^ξ = (\S+) / (\S+)", name):
            known["c^ξ"] = known[found[1]] / known[found[2]]
        elif found := re.fullmatch(r"(\w) = (\w+) − (\w+)·c\^ξ", name):
            known[found[1]] = known[found[2]] - known[found[3]] * known["c^ξ"]
            known[f"−{found[1]}"] = -known[found[1]]
        elif name.startswith("central age"):
            assert known["c"] ** number(rest[0]) == approx(known["c^ξ"])
        elif name.startswith("Σ") and len(rest) > 1:
            reserves[reserve] += number(rest[0]) * known.get(rest[1], number(rest[-2]))
        elif len(rest) == 1 and re.fullmatch(r"[-\d,.e+]+", rest[0]):
            known[name] = number(rest[0])
    raise AssertionError("no summary")


@pytest.mark.parametrize("central_ages", ["shared", "separate"])
@pytest.mark.parametrize("method", [*KEYS, "dickmann"])
def test_the_printed_figures_give_the_group_reserve(desk, method, central_ages):
    desk.basis(grouping={"central_ages": central_ages})
    groups = desk.run(EXAMPLE, "--method", method).json["methods"][0]["groups"]
    for group in groups[1 :: len(groups) // 4]:
        key = str(group["key"]).strip("[]")
        ran = desk("explain", "--group-key", key, "--method", method, "book.csv")
        expected = [group["grouped"][name] for name in ("net", "dividend")]
        assert recomputed(ran.out) == approx(expected, abs=0.01), key


@pytest.mark.parametrize("method", KEYS)
def test_a_mixed_group_between_anniversaries_is_the_row_of_the_comparison(method):
    book = random_book(4, size=600, months=True).assign(sex=["M", "F"] * 300)
    basis = DEMO | {"mortality": {"male": "soa:34068", "female": "standard-select"}}
    book = book.query("entry_age >= 15 and entry_age + term < 110")
    row = valuation.run(book, basis, method=method).groups.set_index("key").loc[KEYS[method]]
    found = valuation.explain(None, book, basis, group_key=KEYS[method], method=method)
    assert found.grouped == approx({name: row[f"grouped_{name}"] for name in found.grouped})
    by_sums = found.document["group"]["made_up_of"]["net"]["by_sums"]
    assert found.working.query("reserve == 'net'")["product"].sum() == approx(by_sums)


def test_wrong_keys(desk):
    desk.write("portfolio.csv", EXAMPLE)
    desk("explain", "--group-key=99").refused("no policy is in the group 99", "0, 1, 2")
    desk("explain", "--group-key=5", "--method=dickmann").refused("like 35,12", code=2)
    desk("explain").refused("--group-key", code=2)
    desk("explain", "P1", "--method=karup").refused("--group-key", code=2)
