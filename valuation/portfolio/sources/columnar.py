"""`FrameSource`, under the name by which `valuation.api` imports it."""

from valuation.portfolio.sources.dataframe import FrameSource

__all__ = ["FrameSource"]
