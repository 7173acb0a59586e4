"""Life insurance reserves, policy by policy and by group methods.

`run`, `compare`, `Result`, `InputError` and `__version__` are the public names. The submodules
are internal and may change.
"""

from typing import TYPE_CHECKING

from valuation.errors import InputError
from valuation.version import VERSION as __version__

if TYPE_CHECKING:
    from valuation.api import Result, compare, run

__all__ = ["InputError", "Result", "__version__", "compare", "run"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the command line starts without pandas.
    if name in __all__:
        from valuation import api

        return getattr(api, name)
    raise AttributeError(f"module 'valuation' has no attribute {name!r}")
