"""Ids that are stored as floats, and are too long for one."""

import numpy as np
import pyarrow as pa

from valuation.errors import quoted
from valuation.files import arrow
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Source

_EXACT_BELOW = 2**53


def note_long_ids(source: Source, layout: Layout) -> None:
    """The file is read on only if its ids are floats."""
    place = layout.columns.get("policy_id")
    if place is None or source.read_as.get("format") not in ("parquet", "DataFrame"):
        return
    for block in source.blocks([place]):
        ids = block.rows([place]).columns[place]
        if not pa.types.is_float64(ids.type):
            return
        if (np.abs(arrow.values_of(ids.drop_null(), np.float64)) >= _EXACT_BELOW).any():
            source.notices.append(long_ids_notice(layout))
            return


def long_ids_notice(layout: Layout) -> str:
    return (
        f"column {quoted(layout.heading('policy_id'))} stores ids of 16 or more digits as "
        "floating-point numbers, so their last digits may be wrong; store them as text"
    )
