"""A property that is worked out when it is first asked for.

Before Python 3.12, that of functools has one lock for all objects of a class, so threads that work
on different blocks would wait for each other.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property:
        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __get__(self, owner: object, kind: type | None = None) -> Any:
            if owner is None:
                return self
            return vars(owner).setdefault(self._function.__name__, self._function(owner))
