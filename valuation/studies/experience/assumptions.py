"""Assumptions from a study: its experience, weighted by credibility against those of the basis."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import yaml

from valuation.arrays import Floats, ratio
from valuation.basis.model import SEXES, Tariff
from valuation.portfolio.bases import Bases
from valuation.studies.experience.exposure import ACTUAL, EXPECTED, EXPOSURE
from valuation.studies.experience.figures import as_rate, credibility
from valuation.studies.experience.observation import Study
from valuation.tables.lapse import LapseTable
from valuation.tables.mortality import YEARS, MortalityTable

_FEWEST_LAPSES = 10  # for the last rate, which goes on for good, if there is none to weight it with


def assumptions(study: Study, bases: Bases, tables: Mapping[str, Floats]) -> dict[str, Any]:
    """Keys of a basis. They stand at its top if they hold for every tariff from there."""
    if study.decrement == "death":
        key, by_tariff = "mortality", _mortality(bases, tables["risk_class"])
    else:
        key, by_tariff = "lapse", _lapses(study, bases, tables["whole_years"])
    if not by_tariff:
        return {}
    names, first = bases.tariff_names, next(iter(by_tariff.values()))
    is_stated_below = any(f"tariffs.{name}.projection" in bases.first.stated for name in names)
    if not is_stated_below and all(by_tariff.get(name) == first for name in names):
        return {"projection": {key: first}}
    for name, by_sex in zip(names, bases.expected.tariffs, strict=True):
        if f"tariffs.{name}.like" in bases.first.stated:  # or it would inherit the other's new keys
            by_tariff.setdefault(name, _present(key, by_sex))
    return {"tariffs": {name: {"projection": {key: each}} for name, each in by_tariff.items()}}


def _present(key: str, by_sex: Sequence[Tariff]) -> object:
    if key == "mortality":
        return _for_sexes([each.mortality.as_written for each in by_sex])
    return by_sex[0].lapse.as_written if by_sex[0].lapse else "none"


def _for_sexes(keys: Sequence[object]) -> object:
    return keys[0] if len(keys) == 1 else dict(zip(SEXES, keys, strict=True))


def _mortality(bases: Bases, by_class: Floats) -> dict[str, object]:
    """Each table's scale times 1 + Z·(ratio − 1)."""
    expected = bases.expected
    sums: dict[MortalityTable, Floats] = defaultdict(lambda: np.zeros(len(by_class)))
    for risk_class, own in zip(expected.risk_classes, by_class.T, strict=False):
        sums[expected.tariff(risk_class).mortality] += own

    def scaled(table: MortalityTable) -> dict[str, object]:
        own, written = sums[table][:, None], table.as_written
        factor = 1 + credibility(own[ACTUAL]) * (ratio(own[ACTUAL], own[EXPECTED], 1) - 1)
        scale = min(float(factor[0]) * float(str(table.settings.get("scale", 1))), 100)
        keys = written if isinstance(written, dict) else {"table": written}
        return {**keys, "scale": _percent(scale)}

    found: dict[str, object] = {}
    for name, by_sex in zip(bases.tariff_names, expected.tariffs, strict=True):
        if any(sums[each.mortality][EXPOSURE] for each in by_sex):
            found[name] = _for_sexes([scaled(each.mortality) for each in by_sex])
    return found


def _lapses(study: Study, bases: Bases, whole_years: Floats) -> dict[str, object]:
    """The tariffs that share their present rates share the new ones."""
    by_tariff = whole_years[:3].reshape(3, -1, YEARS)
    sharing: dict[LapseTable | None, list[int]] = defaultdict(list)
    for number, by_sex in enumerate(bases.expected.tariffs):
        sharing[by_sex[0].lapse].append(number)
    found: dict[str, object] = {}
    for table, numbers in sharing.items():
        sums = by_tariff[:, numbers].sum(axis=1) if by_tariff.size else np.zeros((3, YEARS))
        if sums[EXPOSURE].any():
            rates = _against(study, sums, table) if table else _alone(study, sums)
            keys = {"rates": [_percent(min(rate, 1)) for rate in rates.tolist()]}
            found |= {bases.tariff_names[number]: keys for number in numbers}
    return {name: found[name] for name in bases.tariff_names if name in found}


def _against(study: Study, sums: Floats, table: LapseTable) -> Floats:
    """Z·observed + (1 − Z)·present, and the present rates in years that were not observed."""
    schedules = list(table.schedules.values())
    years = min(max(np.flatnonzero(sums[EXPOSURE])[-1] + 2, *map(len, schedules)), YEARS)
    usual = np.mean([np.take(rates, range(years), mode="clip") for rates in schedules], axis=0)
    exposure, actual, expected = sums[:, :years]
    present, weight = as_rate(study, expected, exposure), credibility(actual)
    rates = weight * as_rate(study, actual, exposure) + (1 - weight) * present
    return np.where(exposure > 0, rates, usual)


def _alone(study: Study, sums: Floats) -> Floats:
    """The observed rates. The last years are taken together until they have enough lapses, and a
    year that was not observed takes the next one's rate."""
    exposure, actual = sums[EXPOSURE], sums[ACTUAL]
    last = np.flatnonzero(actual[::-1].cumsum()[::-1] >= _FEWEST_LAPSES).max(initial=0)
    exposure, actual = (np.append(each[:last], each[last:].sum()) for each in (exposure, actual))
    observed = np.flatnonzero(exposure)
    return as_rate(study, actual, exposure)[observed[np.searchsorted(observed, range(last + 1))]]


def _percent(rate: float) -> str:
    return f"{np.format_float_positional(rate * 100, 4, fractional=False, trim='-')}%"


class _Dumper(yaml.SafeDumper):
    """The basis reads every value as text, so none needs quotes to stay one."""

    yaml_implicit_resolvers: ClassVar[dict[Hashable, Any]] = {}  # type: ignore[misc]

    def ignore_aliases(self, data: object) -> bool:
        return True


def as_yaml(keys: Mapping[str, object]) -> str:
    options: dict[str, Any] = {"allow_unicode": True, "sort_keys": False, "width": 70}
    return str(yaml.dump(keys, Dumper=_Dumper, default_flow_style=None, **options))
