"""Each way of saving a portfolio as text gives the clean file's result."""

import pytest
from books import EXAMPLE, SMALL
from portfolio_files import FORMS, TOTAL, styled
from pytest import approx


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(desk, form):
    result = desk.run(FORMS[form], "--policies", "out.csv").json
    assert (result["policies"], result["individual"]["total"]) == (3, approx(TOTAL))
    assert desk.read("out.csv").splitlines()[1].startswith("007,")


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_block_edges_lose_nothing(desk, end, encoding):
    expected = desk.run(EXAMPLE).json["individual"]
    text = EXAMPLE.replace("\n", ',"ä\nb"\n').replace("\n", end) + end * 2000
    assert desk.run(text.encode(encoding)).json["individual"] == approx(expected, rel=1e-13)
    desk.run(text.replace("E200,", "E200,x").encode(encoding)).refused("line 401")


def test_the_result_says_how_the_file_was_read(desk):
    text = styled(".", ",").replace("\n", ";x\n").replace("premium;x", "Prämie;Status")
    result = desk.run(text.encode("cp1252")).json
    reading = result["inputs"][0]["read_as"]
    found = [reading[key] for key in ("encoding", "delimiter", "decimal", "ignored_columns")]
    assert found == ["windows-1252", "semicolon", "comma", []]
    assert desk.run(SMALL).json["notices"] == []


@pytest.mark.parametrize(
    "damage",
    [
        {"E010": '"E010'},
        {"E010": '"E010', "E020": '"E020'},
        {"E010": '"E010', "E020": 'E020"'},
        {"E010": '"E010', "E011": 'E011"'},
        {"\nE011": '"\nE011', "\nE021": '"\nE021'},
        {"E200": '"E200'},
    ],
)
def test_a_stray_quote_never_swallows_rows(desk, damage):
    text = EXAMPLE
    for old, new in damage.items():
        text = text.replace(old, new)
    desk.run(text).refused()
    result = desk.run(text, "--rejects", "bad.csv").json
    assert 1 <= result["rejected"] <= len(damage)
    assert result["policies"] + result["rejected"] == 200


@pytest.mark.parametrize("size", [70_000, 1_020_000])
def test_a_long_heading_or_title(desk, size):
    header, *rows = SMALL.splitlines()
    long = "ab " * (size // 3)
    with_heading = f"{header},{long}\n" + "".join(f"{row},x\n" for row in rows)
    for text in (with_heading, f"{long}\n{SMALL}"):
        assert desk.run(text).json["individual"]["total"] == pytest.approx(TOTAL)


def test_a_header_far_down_is_not_called_empty(desk):
    desk.run("\n" * 500 + SMALL).refused("Remove the empty rows above the header")
