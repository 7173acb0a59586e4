"""From the names that a user gives to files. A folder is read whole, or refused."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from valuation.errors import first_few, refusal
from valuation.files.inputs import unreadable
from valuation.files.text import DELIMITERS

STANDARD_INPUT = "-"
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".gz", ".rpt", ".pro"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq", ".parq"),
)
_DOCUMENTS = (
    *(".pdf", ".doc", ".docx", ".odt", ".pptx", ".msg", ".png", ".jpg", ".jpeg", ".svg"),
    *(".md", ".html", ".log", ".yaml", ".yml", ".ini", ".lnk"),
)
# In these a log says which files count. The others hold deleted rows and earlier versions.
_TABLE_LOGS = {
    "_delta_log": "a Delta Lake table",
    "metadata/*.metadata.json*": "an Iceberg table",
    ".hoodie": "a Hudi table",
    "_spark_metadata": "the output of a Spark stream",
}


def expand(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The files, with a folder's in the order of their names; and notices."""
    files: list[str] = []
    notices = []
    for name in (match for pattern in names for match in _matches(pattern)):
        if name == STANDARD_INPUT or not os.path.isdir(name):  # noqa: PTH112 - never raises
            files.append(name)
            continue
        refuse_logged_table(name)
        try:
            wanted, others = _sorted_out(name)
        except OSError as error:
            raise unreadable(error.filename or name, error) from None
        if others:
            notices.append(f"{name}: not read, as no portfolio files: {', '.join(others)}.")
        files += wanted
    seen: set[str] = set()
    for name in files:
        if (real := os.path.realpath(name)) in seen:
            raise refusal(name, "the file is given twice", "Name each file once")
        seen.add(real)
    return files, notices


def refuse_logged_table(name: str) -> None:
    """Refuses a table whose files must not be read without its log, and any part of one."""
    for path in dict.fromkeys([Path(os.path.abspath(name)), Path(os.path.realpath(name))]):  # noqa: PTH100
        for folder in (path, *path.parents):
            for log, kind in _TABLE_LOGS.items():
                with suppress(OSError):
                    if any(folder.glob(log)):
                        what = kind if folder == path else f"part of {kind} in {folder}"
                        problem = f"it is {what}, whose files may hold deleted or replaced rows"
                        mend = "Export the table's current rows as Parquet or CSV to another folder"
                        raise refusal(name, problem, mend)


def _matches(name: str) -> list[str]:
    """Windows' shells leave * and ? to the program."""
    if os.path.lexists(name) or not re.search(r"[*?]", name):
        return [name]
    found = glob.glob(name.replace("[", "[[]"))  # noqa: PTH207 - the pattern may be absolute
    return sorted(each for each in found if not _is_hidden(Path(each))) or [name]


def _sorted_out(name: str) -> tuple[list[str], list[str]]:
    """A folder's portfolio files, and the names of what holds no policies."""
    wanted, doubtful, others = [], [], []
    for path in _contents(Path(name)):
        if not _may_hold_policies(path):
            others.append(path.name)
        elif path.is_dir() or path.name[0] == "_" or path.suffix.lower() not in ("", *SUFFIXES):
            doubtful.append(str(path.relative_to(name)))  # such as a backup, or last year's book
        else:
            wanted.append(str(path))
    if doubtful:
        problem = f"it is not clear whether the portfolio includes {first_few(doubtful, 5)}"
        mend = "Name the files and subfolders that you mean, or move the others out of the folder"
        raise refusal(name, problem, mend)
    if not wanted:
        raise refusal(name, "the folder holds no portfolio", f"Use {', '.join(SUFFIXES)} files")
    return wanted, others


def _contents(folder: Path) -> Iterator[Path]:
    """With what is in partitions like product=term."""
    for path in sorted(folder.iterdir()):
        if "=" in path.name and path.is_dir():
            yield from _contents(path)
        elif not _is_hidden(path):
            yield path


def _is_hidden(path: Path) -> bool:
    """Hidden files, Excel's locks, Windows' thumbnails and Spark's markers are not data."""
    is_marker = path.name.startswith("_") and path.suffix.lower() not in SUFFIXES
    is_marker = is_marker and not path.is_dir()
    return is_marker or path.name.startswith((".", "~")) or path.name == "Thumbs.db"


def _may_hold_policies(path: Path) -> bool:
    """Documents do not, nor does text unless two lines running are rows of four or more cells."""
    if path.is_dir():
        return any(map(_may_hold_policies, _contents(path)))
    if path.suffix.lower() in SUFFIXES:
        return True
    if path.suffix.lower() in _DOCUMENTS or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1 << 16)
    if b"\0" in start:
        return True
    lines = re.sub(rb'"[^"]*"', b"", start).splitlines()
    return any(
        above.count(mark) == below.count(mark) >= 3
        for mark in map(str.encode, (*DELIMITERS, "\x01"))  # the last is Hive's
        for above, below in pairwise(filter(None, lines))
    )
