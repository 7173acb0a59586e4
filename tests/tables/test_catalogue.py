from pytest import approx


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
