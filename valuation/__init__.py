"""Life insurance reserves, policy by policy and by group methods.

The public names are those in `__all__`. The submodules are internal and may change.
"""

from typing import TYPE_CHECKING

from valuation.errors import InputError
from valuation.version import VERSION as __version__

if TYPE_CHECKING:
    from valuation.api import (
        compare,
        compress,
        experience,
        explain,
        movement,
        project,
        run,
        sensitivity,
        solvency,
        widows,
    )
    from valuation.results import Result

__all__ = [
    "InputError",
    "Result",
    "__version__",
    "compare",
    "compress",
    "experience",
    "explain",
    "movement",
    "project",
    "run",
    "sensitivity",
    "solvency",
    "widows",
]


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the command line starts without pandas.
    if name in __all__:
        from valuation import api

        return getattr(api, name)
    raise AttributeError(f"module 'valuation' has no attribute {name!r}")
