"""Whatever the bytes: a result or exit 3, never a traceback."""

import gzip
import io
import os

import numpy as np
import pandas as pd
import pytest
from books import ROOT, SMALL

from valuation.tables.catalogue import soa_path

ROUNDS = int(os.environ.get("VALUATE_FUZZ_ROUNDS", 60))
PIECES = [
    *(bytes([code]) for code in b'",;\n\r\t .-e:[]{}&*<>%\x00\xff\xe40129'),
    *(b"1e400", b"nan", b"99999999999999999999", "٣²".encode(), b"\xef\xbb\xbf", b"Total", b"\n\n"),
]
BOOK = "".join((ROOT / "sample_portfolios" / "mixed-book.csv").read_text().splitlines(True)[:8])
BASIS = (ROOT / "configs" / "year-end.yaml").read_text(encoding="utf-8")
TABLE = "Title\nissue age,0,1,ult\n" + "".join(
    f"{age},{age**3 / 4e7:.6f},{age**3 / 3e7:.6f},{age**3 / 2e7:.6f}\n" for age in range(30, 62)
)
EXPORT = (
    "Table Name:,A\nContent Type:,Mortality\nTable # ,1\nScaling Factor:,0\n"
    '"Row, Column (if applicable)->id:",Age\nRow\\Column,1\n'
) + "".join(f"{age},{age / 9000:.6f}\n" for age in range(30, 62))


def saved(method):
    stream = io.BytesIO()
    getattr(pd.read_csv(io.StringIO(BOOK)), method)(stream, index=False)
    return stream.getvalue()


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        at, kind = random.integers(len(data) + 1), int(random.integers(8))
        if kind == 0:
            del data[at:]
        elif kind == 1:
            data[at:at] = data[random.integers(at + 1) : at][:80]
        else:
            data[at : at + (kind - 2) % 3] = PIECES[random.integers(len(PIECES))] * (kind < 7)
    return bytes(data)


CASES = {
    "csv": ("book.csv", lambda: BOOK.encode(), BASIS),
    "plain csv": ("book.csv", lambda: (SMALL + "Total,,,,1317000.5,\n").encode(), None),
    "utf-16": ("book.csv", lambda: BOOK.replace(",", ";").encode("utf-16"), BASIS),
    "gzip": ("book.csv", lambda: gzip.compress(BOOK.encode(), mtime=0), BASIS),
    "xlsx": ("book.csv", lambda: saved("to_excel"), BASIS),
    "parquet": ("book.csv", lambda: saved("to_parquet"), BASIS),
    "basis": ("basis.yaml", lambda: BASIS.encode(), BASIS),
    "law": ("basis.yaml", (ROOT / "configs" / "own-law.yaml").read_bytes, None),
    "table": ("rates", lambda: TABLE.encode(), "mortality: ./rates\ninterest: 1%"),
    "export": ("rates", lambda: EXPORT.encode(), "mortality: ./rates\ninterest: 1%"),
    "xtbml": (
        "rates",
        lambda: soa_path("soa:258").read_bytes(),
        "mortality: ./rates\ninterest: 1%",
    ),
    "lapses": (
        "rates",
        lambda: b"policy_year,rate\n1,8%\n2,0.06\n3,0.02\n",
        "mortality: standard-select\ninterest: 1%\ndividend: {ε1: 1%}\nlapse: {table: ./rates}",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_damage(desk, case):
    name, content, basis = CASES[case]
    if basis:
        desk.write("basis.yaml", basis)
    desk.write("book.csv", BOOK if basis == BASIS else SMALL)
    command = ["run", "book.csv", "--date", "2025-12-31", "--format", "json"]
    desk.write(name, sound := content())
    assert desk(*command).code == 0
    random = np.random.default_rng(1939)
    for _ in range(ROUNDS):
        desk.write(name, data := damaged(sound, random))
        ran = desk(*command)
        assert ran.code == 3 or ran.json["individual"]["total"] is not None, data


def test_rows_read_are_rows_valued_and_rejected(desk):
    header, body = SMALL.encode().split(b"\n", 1)
    body = b"".join(body.replace(b"\n", b"\n%d" % n) for n in range(5))[:-1]
    desk.basis(portfolio={"decimal": "point"})
    random = np.random.default_rng(1941)
    for _ in range(3 * ROUNDS):
        data = damaged(body, random).replace(b"Total", b"x").replace(b"\0", b"x")
        rows = [line for line in data.splitlines() if line.replace(b'""', b"").strip(b", \t")]
        ran = desk.run(header + b"\n" + data, "--rejects", "bad.csv")
        if rows and data.count(b'"') < 2 and rows[-1] != b'"':
            assert ran.json["policies"] + ran.json["rejected"] == len(rows), data
