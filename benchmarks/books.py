"""Writes the benchmark's portfolios.

Usage: python books.py clean|unsorted|untidy|mixed|generations|matured|addresses ROWS FILE
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from valuation.portfolio.sample import sample_csv

TARIFFS = 20
PRODUCTS = np.array(["endowment", "term", "whole_life", "pure_endowment", "terme_fixe"])
NAMES = ["policy_id", "entry_age", "term", "elapsed", "sum_insured", "premium"]


def german(amounts: pa.ChunkedArray) -> pa.Array:
    cents = np.rint(amounts.to_numpy() * 100).astype(int)
    text = pc.utf8_lpad(pa.array(cents).cast(pa.string()), 3, "0")
    for pattern, mark in ((r"(\d\d)$", r",\1"), (r"(\d)(\d{3},)", r"\1.\2")):
        text = pc.replace_substring_regex(text, pattern, mark)
    return pc.replace_substring_regex(text, r"(\d)(\d{3}\.)", r"\1.\2")


def dates(book: pa.Table, random: np.random.Generator) -> dict[str, np.ndarray]:
    """Issue and birth dates that give the book's ages and elapsed years on 31 December 2025."""
    days = book["elapsed"].to_numpy() * 365.25 + random.integers(3, 360, len(book))
    issue = np.datetime64("2025-12-31") - days.astype(int)
    age = book["entry_age"].to_numpy() * 365.25 + random.integers(-170, 170, len(book))
    return {"birth": issue - age.astype(int), "issue": issue}


def unsorted(book: pa.Table, random: np.random.Generator) -> pa.Table:
    """Ids in no order, which the check for duplicates must search in full."""
    return book.take(random.permutation(len(book)))


def untidy(book: pa.Table, random: np.random.Generator) -> pa.Table:
    """German headers, amounts and dates, and one bad sum in 100,000."""
    dotted = {
        name: pc.replace_substring_regex(
            pa.array(days).cast(pa.string()), r"(\d+)-(\d+)-(\d+)", r"\3.\2.\1"
        )
        for name, days in dates(book, random).items()
    }
    sums = pc.if_else(
        pa.array(random.random(len(book)) < 1e-5), "k.A.", german(book["sum_insured"])
    )
    columns = [book["policy_id"], dotted["birth"], dotted["issue"], book["term"], sums]
    headers = ["POLNR", "GEBDAT", "BEGINN", "LZ", "Versicherungssumme", "Jahresprämie"]
    return pa.table([*columns, german(book["premium"])], headers)


def mixed(book: pa.Table, random: np.random.Generator) -> pa.Table:
    """Tariff, sex, product and premium term all drawn independently: far more cells than a real
    book has."""
    size, term = len(book), book["term"].to_numpy()
    choices = np.stack([term, np.ones_like(term), np.maximum(term - 5, 1)])
    return pa.table(
        {
            **{name: book[name] for name in NAMES if name != "elapsed"},
            "issue_date": dates(book, random)["issue"],
            "tariff": np.char.add("T", random.integers(0, TARIFFS, size).astype(str)),
            "sex": np.array(["M", "F"])[random.integers(0, 2, size)],
            "product": PRODUCTS[random.integers(0, len(PRODUCTS), size)],
            "premium_term": choices[random.choice(3, size, p=[0.8, 0.1, 0.1]), np.arange(size)],
        }
    )


def generations(book: pa.Table, random: np.random.Generator) -> pa.Table:
    """Dated endowments of both sexes. A fifth are on two lives, up to ten years apart in age."""
    size, dated = len(book), dates(book, random)
    is_joint, sex = random.random(size) < 0.2, random.integers(0, 2, size)
    second_birth = dated["birth"] + random.integers(-3652, 3653, size)
    return pa.table(
        {
            **{name: book[name] for name in NAMES if name not in ("entry_age", "elapsed")},
            "birth_date": dated["birth"],
            "issue_date": dated["issue"],
            "sex": np.array(["M", "F"])[sex],
            "product": np.where(is_joint, "joint", "endowment"),
            "second_birth_date": pa.array(second_birth, mask=~is_joint),
            "second_sex": pa.array(np.array(["F", "M"])[sex], mask=~is_joint),
        }
    )


def matured(book: pa.Table, random: np.random.Generator) -> pa.Table:
    """Every second policy is past its term, and so is rejected."""
    is_past = np.arange(len(book)) % 2 == 1
    beyond = book["term"].to_numpy() + random.integers(1, 10, len(book))
    elapsed = np.where(is_past, beyond, book["elapsed"])
    return book.set_column(NAMES.index("elapsed"), "elapsed", pa.array(elapsed))


def addresses(book: pa.Table, random: np.random.Generator) -> pa.Table:
    """A quoted line break in every row."""
    numbers = pa.array(random.integers(1, 200, len(book))).cast(pa.string())
    return book.append_column(
        "address", pc.binary_join_element_wise("Main Street ", numbers, "\nZurich", "")
    )


STYLES = {"unsorted": unsorted, "untidy": untidy, "mixed": mixed, "generations": generations}
STYLES |= {"matured": matured, "addresses": addresses}


def write(kind: str, rows: int, path: Path) -> None:
    chunks, random = sample_csv(rows, seed=1), np.random.default_rng(2)
    with path.open("wb") as file:
        if kind == "clean":
            file.writelines(chunks)
            return
        next(chunks)
        restyle = STYLES[kind]
        delimiter = ";" if kind == "untidy" else ","
        quoting = "needed" if kind == "addresses" else "none"
        for number, chunk in enumerate(chunks):
            options = pyarrow.csv.ReadOptions(column_names=NAMES)
            book = restyle(pyarrow.csv.read_csv(pa.py_buffer(chunk), options), random)
            if number == 0:
                file.write((delimiter.join(book.column_names) + "\n").encode())
            style = {"include_header": False, "delimiter": delimiter, "quoting_style": quoting}
            pyarrow.csv.write_csv(book, file, pyarrow.csv.WriteOptions(**style))


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
