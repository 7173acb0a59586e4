"""Makes the extracts of two year ends from one of the benchmark's books.

Usage: python two_years.py BOOK.csv OPENING.csv CLOSING.csv

One policy in sixteen leaves during 2025, one in two hundred is altered, and every bonus grows. The
opening extract has its rows in another order.
"""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

START = np.datetime64("2025-01-01")


def replaced(book: pa.Table, **columns: object) -> pa.Table:
    return pa.table(dict(zip(book.column_names, book.columns, strict=True)) | columns)


def extracts(book: pa.Table, random: np.random.Generator) -> tuple[pa.Table, pa.Table]:
    def one_in(many: int) -> np.ndarray:
        return random.integers(0, many, len(book)) == 0

    leaves, dies = one_in(16), one_in(6)
    sums = pc.if_else(one_in(200), pc.multiply(book["sum_insured"], 2), book["sum_insured"])
    opening = replaced(book, sum_insured=sums)
    if "elapsed" in book.column_names:
        status, exits = pa.repeat("active", len(book)), {}
        is_old = book["elapsed"].to_numpy() > 0
        opening = replaced(opening, elapsed=pc.subtract(book["elapsed"], 1))
    else:
        status = pc.replace_substring(book["status"], "lapsed", "in_force")
        is_old = book["issue_date"].to_numpy() < START
        first = np.maximum(book["issue_date"].to_numpy(), START)
        days = random.random(len(book)) * (START + 365 - first).astype(int)
        exits = {"exit_date": pa.array(first + days.astype("m8[D]"), mask=~leaves)}
        dies |= book["annuity"].is_valid().to_numpy(zero_copy_only=False)
        earlier = pc.if_else(one_in(10), "in_force", status)
        opening = replaced(opening, status=earlier, bonus_sum=pc.divide(book["bonus_sum"], 2))
    status = pc.if_else(leaves, pc.if_else(dies, "died", "lapsed"), status)
    return opening.take(random.permutation(np.flatnonzero(is_old))), replaced(
        book, status=status, **exits
    )


if __name__ == "__main__":
    source, *targets = sys.argv[1:]
    both = extracts(pyarrow.csv.read_csv(source), np.random.default_rng(5))
    style = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    for table, target in zip(both, targets, strict=True):
        with pa.OSFile(target, "wb") as file:
            file.write((",".join(table.column_names) + "\n").encode())
            pyarrow.csv.write_csv(table, file, style)
