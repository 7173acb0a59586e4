"""What a figure is called and how it is written, by its key."""

from typing import Literal

from valuation.reserves.measures import MEASURES

# `amount` is money, `relative` an error, `percent` a change, `share` any other percentage, and
# `rate` a q or the like. A `factor` has twelve digits, whatever its size.
Kind = Literal[
    "text",
    "count",
    "amount",
    "age",
    "year",
    "years",
    "relative",
    "percent",
    "share",
    "rate",
    "number",
    "factor",
]
EMPTY = "(empty)"  # stands for an empty value of --by

_KEYS: dict[Kind, str] = {
    "text": "case description file group_by method name policy_id product scenario tariff value",
    "count": "age key line month points policies sums_kept t valued_individually year",
    "age": "central_age",
    "relative": "error relative_error",
    "rate": "lapse q second_q",
}
_KINDS = {key: kind for kind, keys in _KEYS.items() for key in keys.split()}


def kind_of(key: str) -> Kind:
    """A key that is not listed is money."""
    return _KINDS.get(_last_part(key), "amount")


def label_of(key: str) -> str:
    name = _last_part(key)
    if len(name) == 1:  # a symbol, like t or q
        return name
    words = MEASURES[name].label if name in MEASURES else name.replace("_", " ")
    return words[:1].upper() + words[1:]


def _last_part(key: str) -> str:
    return key.rpartition(".")[2]
