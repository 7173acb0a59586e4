"""Commands that start without pydantic.

Typer validates every value with it, even plain text and options that were not given, and loading
it would add a fifth to a run of a million policies. Here only numbers and flags go that way.
"""

from functools import partial
from typing import Any

from typer.core import TyperCommand, TyperGroup

_NUMBERS = {"threads"}  # every other value of a QuickCommand must be declared as text


class QuickCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _skip_validation(self.get_params(ctx))
        return super().parse_args(ctx, args)


class QuickGroup(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _skip_validation(self.get_params(ctx))
        return super().parse_args(ctx, args)


def _skip_validation(parameters: list[Any]) -> None:
    for parameter in parameters:
        # A Typer that works another way is left alone, and is at worst slower.
        if hasattr(parameter, "get_runtime_param") and not parameter.required:
            parameter.process_value = partial(_value, parameter)


def _value(parameter: Any, context: Any, value: object) -> object:
    if isinstance(value, tuple | list):
        return tuple(value)
    if value is None or (isinstance(value, str) and parameter.name not in _NUMBERS):
        return value
    return type(parameter).process_value(parameter, context, value)
