"""Matplotlib, untouched by the user's own settings, and leaving them as they are."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from valuation.errors import OutputError


@contextmanager
def plotting(style: dict[str, Any]) -> Iterator[None]:
    """Inside the block, matplotlib is loaded and silent, and has its defaults and `style`."""
    logger = logging.getLogger("matplotlib")  # it speaks of fonts, its cache and its settings
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of glyphs that only the browser will have
            matplotlib = _load()
            defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
            with matplotlib.rc_context(defaults | style):
                yield
    finally:
        logger.setLevel(level)


def _load() -> Any:
    """A notebook's MPLBACKEND stops the import where that backend is missing. SVG needs none."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib.figure
    except UnicodeDecodeError:
        problem = "a matplotlibrc or style file is not UTF-8. Save it as UTF-8, or remove it"
        raise OutputError(f"the charts cannot be drawn: {problem}.") from None
    except OSError as error:
        mend = "Set MPLCONFIGDIR to a folder that can be written"
        raise OutputError(f"the charts cannot be drawn ({error}). {mend}.") from None
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib
