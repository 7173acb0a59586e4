import pytest
from books import SMALL

from valuation.errors import InputError
from valuation.files.document import parse_document


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a: 2%\t# rate\n", "2%"),
        ("a:\t2%\t\n\t\n\t# note\nb: 1\n", "2%"),
        ("{b: 1,\n\ta:\t2%}", "2%"),
        ('a\t: "x\ty"\t# kept\n', "x\ty"),
        ("a: x\ty\r\n\t\r\n", "x\ty"),
        (r"a: 'C:\tables\new.csv'", r"C:\tables\new.csv"),
        (r'a: "C:\\tables\\new.csv"', r"C:\tables\new.csv"),
        (r'a: "Sum\ninsured"', "Sum\ninsured"),
    ],
)
def test_valid_yaml(text, value):
    assert parse_document(text, "b.yaml").mapping()["a"].text() == value


@pytest.mark.parametrize("text", ["a:\n\tb: 1\n", "a: 1\n\tb: 1\n", "a:\n  \t- 1\n"])
def test_a_tab_as_indentation(text):
    with pytest.raises(InputError, match=r"line 2.*indented with a tab"):
        parse_document(text, "b.yaml")


@pytest.mark.parametrize(
    "path", [r"C:\tables\dav.csv", r"C:\Users\q.csv", r"C:\tables\new", r"my\rates.csv", "C:\\"]
)
def test_a_windows_path_in_double_quotes(path):
    with pytest.raises(InputError, match="single quotes"):
        parse_document(f'a: "{path}"\n', "b.yaml")


def test_faults_of_the_list_of_tariffs_are_told_apart(desk):
    desk.basis(tariffs={f"T{number}": None for number in range(1001)})
    desk.run(SMALL).refused("has 1,001 tariffs, and the limit is 1,000")
    desk.basis(tariffs={"": None})
    desk.run(SMALL).refused("tariffs has a tariff with an empty name")
