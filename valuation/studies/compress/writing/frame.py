"""Model points as a DataFrame."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
import pandas as pd

from valuation.basis.model import PortfolioSettings
from valuation.portfolio.sources.blocks import Source
from valuation.portfolio.sources.dataframe import FrameSource
from valuation.portfolio.sources.opening import prepared
from valuation.studies.compress.writing.rows import PointRows
from valuation.studies.compress.writing.typed import as_table


class PointsFrame:
    """If the portfolio is a DataFrame, its rows keep their index and types."""

    name: str | None = None
    notices: Sequence[str] = ()

    def __init__(self, portfolio: object) -> None:
        self._portfolio, self.frame = portfolio, pd.DataFrame()

    def check(self, source: Source) -> None:
        """It takes the rows of any."""

    def write(self, rows: PointRows, settings: PortfolioSettings, cleanup: ExitStack) -> Source:
        if isinstance(self._portfolio, pd.DataFrame):
            frame = self._portfolio.iloc[rows.excerpts[0].lines - 1].copy()
            heading = rows.column.heading
            if heading in frame.index.names and heading not in frame.columns:
                frame = frame.reset_index(heading)
            frame[heading] = np.array(rows.counts)
            self.frame = frame
        else:
            self.frame = as_table(rows).to_pandas()
        return prepared(FrameSource(self.frame), settings)
