import pytest
from books import ROOT, SMALL
from pytest import approx

from valuation.basis.reader import basis_from_text

START = "mortality: {table: standard-select}\n"
PLAIN = START + "interest: 4%\n"


def resolved(desk, text):
    desk.write("basis.yaml", text)
    return desk.run(SMALL).json["basis"]


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        *(
            ("3.5%", 0.035),
            ("3,5 %", 0.035),
            ("0.035", 0.035),
            ("35e-3", 0.035),
            ("'3.5 %'", 0.035),
        ),
        *(("0,035", 0.035), ("35‰", 0.035), ("1e-5", 1e-5), ("0", 0), ("-0.5%", -0.005)),
        ("25%", 0.25),
        ("\u00a04\u00a0%", 0.04),
    ],
)
def test_rates(desk, text, rate):
    assert resolved(desk, f"{START}interest: {text}\n")["interest"] == rate


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings_and_greek_keys(desk, encoding):
    text = (PLAIN + "dividend: {ε1: 10%, ε2: 2%, w: 010}\n").replace("\n", "\r\n")
    plan = resolved(desk, text.encode(encoding))["dividend"]
    assert plan == {"epsilon1": 0.1, "epsilon2": 0.02, "waiting_years": 10, "cap": None}


BOMB = "a: &a [x,x,x,x,x,x,x,x,x]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (START + "interest: 4\n", ["basis.yaml, line 2, column 1", "4%"]),
        (START + "intrest: 4%\n", ["line 2", "Did you mean interest?"]),
        (PLAIN + "interest: 3%\n", ["line 3", "given twice"]),
        (PLAIN + "dividend: {epsilon1: 1%, ε1: 2%}\n", ["given twice"]),
        (START, ["no interest"]),
        (START + "interest: .nan\n", ["not a number"]),
        (START + "interest:\n", ["needs a single value"]),
        (START + "interest: -50%\n", ["out of range"]),
        (START + "interest: 1/25\n", ["not a number"]),
        (PLAIN + "dividend: {epsilon1: 10}\n", ["10%"]),
        (PLAIN + "dividend: {epsilon1: 3,5%}\n", ["decimal point"]),
        (PLAIN + "dividend: {epsilon1: 1%, w: 1.5}\n", ["whole number"]),
        (PLAIN + "lapse: {rates: [0,035]}\n", ["one number or two"]),
        (PLAIN + "lapse: {rates: [0,5%]}\n", ["one number or two"]),
        (PLAIN + "expenses: {gamma: 0.2}\n", ["0.2%"]),
        (PLAIN + "portfolio: {defaults: {issue_date: 01/02/2020}}", ["like 2025-12-31"]),
        (PLAIN + "product: unit_linked\n", ["endowment, term"]),
        ("mortality: {table: standard-select, scale: 110}\ninterest: 0", ["110%"]),
        ("mortality: {table: norway-1918-femal}\ninterest: 0", ["line 1", "norway-1918-female"]),
        ("mortality: {male: standard-select}\ninterest: 0", ["mortality.female is missing"]),
        ("mortality: {blend: [{table: 'soa:1', weight: 70%}]}\ninterest: 0", ["100%"]),
        ("mortality: {law: {A: 0, B: 1e-5, c: '__import__'}}\ninterest: 0", ["not a number"]),
        ("mortality: {law: {A: -0.01, B: 1e-5, c: 1.1}}\ninterest: 0", ["negative rate"]),
        ("mortality: {law: {A: 0, B: 1e-5, c: 1.1, select_years: 5}}\ninterest: 0", ["half"]),
        ("mortality:\n\ttable: x", ["line 2", "Indent with spaces"]),
        ("", ["empty"]),
        (BOMB, ["limit of 100,000 values"]),
        ("a: &a [*a]", ["limit"]),
        ("a: " + "[" * 5000, ["limit of 20 levels"]),
        ("#" * (2 << 20), ["limit of 1 MB"]),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_refusals(desk, text, words):
    desk.write("basis.yaml", text)
    desk.run(SMALL).refused(*words)


def test_all_faults_are_reported_at_once(desk):
    desk.write("basis.yaml", START + "interest: 4\ndividend: {epsilon1: x, wait: 2}\n")
    desk.run(SMALL).refused("3 faults in all")


def test_defaults_are_shown(desk):
    found = resolved(desk, PLAIN + "expenses: {alpha: 4%, gamma: 2‰}\n")["expenses"]
    assert (found["zillmer"], found["gamma_paid_up"], found["base"]) == (0.04, 0.002, "sum_insured")


def test_a_tariff_replaces_a_whole_key_and_says_so(desk):
    tariffs = "tariffs:\n  A: &a {expenses: {beta: 1%}}\n  B: {<<: *a, interest: 1%}\n  C:\n"
    desk.write(
        "basis.yaml",
        PLAIN + "expenses: {alpha: 4%}\n" + tariffs + "portfolio: {defaults: {tariff: B}}",
    )
    result = desk.run(SMALL).json
    found = {
        n: (t["interest"], t["expenses"]["alpha"]) for n, t in result["basis"]["tariffs"].items()
    }
    assert found == {"A": (0.04, 0), "B": (0.01, 0), "C": (0.04, 0.04)}
    assert "alpha not taken over" in result["notices"][0]


def test_a_written_law_equals_the_bundled_one(desk):
    bundled = desk.run(SMALL).json["individual"]
    law = {"A": 0.0032927, "B": 0.0000312335, "log10_c": 0.043, "select_years": 10}
    desk.basis(mortality={"law": law | {"H": [{"factor": 1}, {"factor": -0.005, "power": 2}]}})
    assert desk.run(SMALL).json["individual"] == approx(bundled, rel=1e-14)


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.name)
def test_example_bases_run(desk, path):
    result = desk("compare", "--basis", path, "--date", "2025-12-31", "--format", "json").json
    assert result["individual"]["total"] > 0


def test_a_table_written_alike_in_several_tariffs_is_built_once():
    table = "{table: standard-select, age_shift: -4}"
    tariffs = {"A": table, "B": table, "C": table.replace("-4", "-3")}
    written = "".join(f"  {name}: {{mortality: {own}}}\n" for name, own in tariffs.items())
    basis = basis_from_text(f"{PLAIN}tariffs:\n{written}")
    a, b, c = (basis.by_sex(name)[0].mortality for name in tariffs)
    assert a is b
    assert a is not c


def test_a_blend_of_ten_thousand_aliases_of_a_table_is_that_table(desk):
    part = "&m0 {table: standard-select, weight: 10%}"
    for depth in range(3):
        part = f"&m{depth + 1} {{weight: 10%, blend: [{part}{f', *m{depth}' * 9}]}}"
    desk.write("basis.yaml", PLAIN)
    alone = desk.run(SMALL).json["individual"]
    desk.write("basis.yaml", f"interest: 4%\nmortality: {{blend: [{part}{', *m3' * 9}]}}\n")
    assert desk.run(SMALL).json["individual"] == approx(alone, rel=1e-11)
