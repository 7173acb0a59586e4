from pytest import approx
from table_files import table


def test_adjustments():
    plain = table(table="standard-select")
    assert table(table="standard-select", select=False).rates[40, 0] == plain.ultimate[40]
    scaled = table(table="standard-select", scale="110%")
    assert scaled.rates[40, :5] == approx(1.1 * plain.rates[40, :5])
    assert (scaled.law, "clipped" in scaled.notes[0]) == (None, True)
    assert table(table="standard-select", scale=0.5).ultimate[130] == 1
    younger = table(table="standard-select", age_shift=-3)
    assert younger.rates[43, :5].tolist() == plain.rates[40, :5].tolist()
    assert younger.law.rates(60)[0][43] == approx(plain.select[40])
    parts = [{"table": "standard-select", "weight": "70%"}, {"table": "soa:34068", "weight": 0.3}]
    mixed = 0.7 * plain.rates[40, :60] + 0.3 * table(table="soa:34068").rates[40, :60]
    assert table(blend=parts).rates[40, :60] == approx(mixed)
    assert table(blend=parts).closed[40]
    assert table(table="standard-select", age_shift=-25, close=True).closed[60]
