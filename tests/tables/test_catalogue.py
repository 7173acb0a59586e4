import re
from pathlib import Path

import pytest
from pytest import approx

from valuation.files.text import folded
from valuation.tables import catalogue
from valuation.tables.catalogue import WELL_KNOWN, known_as
from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions


def test_tables_list_and_show(desk):
    listed = desk("tables", "list", "DAV", "1994", "männer").out
    assert ("soa:33003" in listed, "soa:33004" in listed) == (True, False)
    shown = desk("tables", "show", "soa:2360", "--interest", "4%", "--format", "json").json
    at_30, at_36 = (row for row in shown["ultimate"] if row["age"] in (30, 36))
    assert at_30["N"] / at_30["D"] == approx(21.834, abs=5e-4)  # see data/answers.csv
    assert at_36["M"] / at_36["D"] == approx(0.19933, abs=5e-6)
    assert "Select period  2 years" in desk("tables", "show", "soa:2360").out


def test_without_the_soa_extra(desk, monkeypatch):
    monkeypatch.setattr("valuation.tables.catalogue.find_spec", lambda _: None)
    desk("tables", "show", "soa:258").refused("valuate[soa]")
    assert "standard-select" in desk("tables", "list").out


@pytest.mark.parametrize("known", WELL_KNOWN, ids=lambda known: known.name)
def test_a_well_known_name_leads_to_the_table_that_the_soa_calls_so(known):
    assert known_as(known.name) == known
    for number, kind in known.numbers.items():
        published = re.search(
            "<TableName>(.*?)<", catalogue.soa_path(f"soa:{number}").read_text("utf-8")
        )[1]
        assert all(
            word in folded(published) for word in re.findall(r"\d+|[a-z]+", known.name.lower())
        )
        for word, own in (("female", r"female|\)F"), ("nearest", "ANB"), ("last", "ALB")):
            if "male" in kind and (word == "female" or "age" in kind):
                assert (word in kind) == bool(re.search(own, published, re.IGNORECASE))
        assert load_mortality(f"soa:{number}", Path(), TableOptions()).entry_ages[1] > 50


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        *(("AM92", "soa:2360"), ("am 92 ultimate", "soa:2360"), ("soa:AM92", "soa:2360")),
        *(("A67/70", "soa:258"), ("GKM_95", "soa:34068"), ("DAV94T", "soa:33004 (female)")),
        *(("CSO2001", "soa:1136"), ("AMC00", "soa:2319"), ("DAV 2008 T", "lacks DAV 2008 T")),
        ("norway-1918-femal", "Did you mean norway-1918-female?"),
    ],
)
def test_a_name_suggests_its_number(desk, name, advice):
    desk("tables", "show", name).refused(advice)
    desk.basis(mortality={"table": name})
    desk("run").refused(advice)


def test_a_bare_list_is_short_on_a_terminal_and_whole_as_data(desk):
    shown = desk("tables", "list").out
    assert len(shown.splitlines()) < 12
    listed = desk("tables", "list", "--format=json").json["tables"]
    assert f"{sum(row['table'].startswith('soa:') for row in listed):,} tables of the SOA" in shown
    assert "soa:34068" in desk("tables", "list", "GKM95").out
