"""Columns that stand in the names of folders."""

from pathlib import Path
from urllib.parse import unquote

from valuation.columns import DATE_COLUMNS, NUMBER_COLUMNS
from valuation.errors import quoted, refusal
from valuation.files.document import parse_rate
from valuation.files.text import ISO_DATE
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.spellings import OWN, USUAL, plain


def take_partitions(layout: Layout) -> None:
    """A partitioned data set keeps a column in its folders' names: product=term/part-0.parquet."""
    for folder in Path(layout.file).parent.parts:
        heading, _, text = map(unquote, folder.partition("="))
        name = (OWN | USUAL).get(plain(heading))
        if text and name and name != "policy_id" and name not in layout.columns:
            number = parse_rate(text) if name in NUMBER_COLUMNS else None
            if name in DATE_COLUMNS and not ISO_DATE.fullmatch(text):
                raise refusal(layout.file, f"{folder} holds no date", "Write it like 2025-12-31")
            layout.defaults[name] = text if number is None else number
            layout.from_folders.add(name)
            layout.notices.append(f"{name} is taken from the folder {quoted(folder)}")
        elif text and name is None:
            layout.notices.append(f"the folder's name {quoted(folder)} is not used")
