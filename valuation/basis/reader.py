"""From a YAML file to a Basis."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from hashlib import sha256
from pathlib import Path

import numpy as np
import yaml

from valuation.basis.decrements import DecrementReader
from valuation.basis.interest import FlatRate
from valuation.basis.model import (
    LOWEST_INTEREST,
    SECOND_ORDER,
    Basis,
    DividendPlan,
    Expenses,
    GroupSettings,
    Projection,
    Rates,
    SolvencySettings,
    Tariff,
    keys_of,
)
from valuation.basis.portfolio_keys import read_portfolio_settings
from valuation.basis.products import Product, bundled_products, read_product, read_product_name
from valuation.basis.projection_keys import ProjectionReader
from valuation.basis.reserve_rules import (
    booked_twice,
    floor_undoes_deduction,
    read_booked,
    read_surrender,
    read_timing,
)
from valuation.basis.strengthening import read_strengthening
from valuation.errors import quoted, refusal, suggestion
from valuation.files import limits
from valuation.files.document import Entry, parse_document, stated_in
from valuation.files.inputs import InputFile, read_small
from valuation.files.text import decode

TARIFF_KEYS = (
    "mortality",
    "interest",
    "dividend",
    "lapse",
    "expenses",
    SECOND_ORDER,
    "product",
    "timing",
    "booked",
    "surrender",
    "net_premium_cap",
    "strengthening",
    "projection",
    "solvency",
)
_ONLY_IN_TARIFFS = ("like", "carried")
BASIS_KEYS = (*TARIFF_KEYS, "products", "tariffs", "grouping", "portfolio")
_NAMED = (SECOND_ORDER,)  # the named bases that a tariff can state beside its own rates
_Keys = dict[str, Entry]  # those at the top, or of one tariff
_GREEK = {"ε1": "epsilon1", "ε2": "epsilon2", "w": "waiting_years"}


def read_basis(path: Path, name: str | None = None, bundled: bool = False) -> Basis:
    data, file = read_small(path, name or str(path), "basis", limits.BASIS_BYTES, bundled)
    return _parse(decode(data, file.name), file)


def basis_from_mapping(mapping: Mapping[str, object]) -> Basis:
    try:
        text = yaml.safe_dump(_plain(mapping), allow_unicode=True, sort_keys=False)
    except (yaml.YAMLError, RecursionError):
        problem = "it holds an object that YAML cannot express"
        raise refusal("<basis>", problem, "Use only dict, list, str, int, float, bool") from None
    return basis_from_text(text)


def basis_from_text(text: str) -> Basis:
    return _parse(text, InputFile("<basis>", "basis", sha256(text.encode()).hexdigest()))


def _plain(value: object) -> object:
    """With Python's own types in place of numpy's, pandas' and paths."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and not value.ndim:
        return _plain(value[()])
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime | np.datetime64):
        return str(value)[:10]
    if isinstance(value, np.floating | Decimal):
        return float(str(value))  # the digits as they were written
    return value.item() if isinstance(value, np.generic) else value


def _parse(text: str, file: InputFile) -> Basis:
    root = parse_document(text, file.name)
    keys = root.section(BASIS_KEYS)
    products = _products(keys["products"])
    reader = _TariffReader(file.path.parent if file.path else Path(), products)
    named = {} if keys["tariffs"].is_nothing else keys["tariffs"].mapping()
    if len(named) > limits.TARIFFS:
        problem = f"has {len(named):,} tariffs, and the limit is {limits.TARIFFS:,}"
        keys["tariffs"].fault(problem, "Split the basis and the portfolio, and value each part")
        root.document.check()
    if "" in named:
        named[""].fault("has a tariff with an empty name", "Name it as the tariff column does")
        root.document.check()
    levels = {name: [keys, *own] for name, own in _own_levels(named).items()} or {"": [keys]}
    carried = tuple(name for name, own in levels.items() if _is_carried(own))
    for name in carried:
        if idle := [key for key in TARIFF_KEYS if levels[name][-1].get(key)]:
            reader.notices.append(f"tariffs.{name} is carried: {', '.join(idle)} not used.")
    levels = {name: own for name, own in levels.items() if name not in carried}
    if not levels:
        keys["tariffs"].fault("has only carried tariffs", "Add those that are to be valued")
    tariffs = {name: reader.tariff(own, named.get(name, root)) for name, own in levels.items()}
    basis = Basis(
        file,
        tariffs,
        _grouping(keys["grouping"]),
        read_portfolio_settings(keys["portfolio"], products),
        projections=reader.projections(tariffs, levels),
        products=products,
        carried=carried,
        solvency=_solvency(keys["solvency"], levels),
        stated=frozenset(f"portfolio.{key}" for key in keys["portfolio"].mapping())
        | {
            f"tariffs.{name}.{key}"
            for name, (_, *own) in levels.items()
            for key in ("projection", "like")
            if _entries(own, key)
        },
    )
    root.document.check()
    return _with_second_order(replace(basis, notices=tuple(dict.fromkeys(reader.notices))))


def _own_levels(named: dict[str, Entry]) -> dict[str, list[_Keys]]:
    """Each tariff's keys, after those of the tariffs that it is like."""
    known = (*TARIFF_KEYS, *_ONLY_IN_TARIFFS)
    own = {name: {} if e.is_nothing else e.section(known) for name, e in named.items()}
    found = {}
    for name in own:
        chain = [name]
        while (like := own[chain[-1]].get("like")) and (other := like.text()):
            if other not in own:
                like.fault(f"is {quoted(other)}, which is no tariff", suggestion(other, own))
                break
            if other in chain:
                if other == name == min(chain):  # so that a circle is reported once
                    circle = " is like ".join([*chain, name])
                    own[name]["like"].fault(f"goes in a circle: {circle}", "Remove one like")
                break
            chain.append(other)
        found[name] = [own[each] for each in reversed(chain)]
    return found


def _entries(levels: list[_Keys], key: str) -> list[Entry]:
    """From the top down, where it is stated."""
    return [level[key] for level in levels if level.get(key)]


def _is_carried(levels: list[_Keys]) -> bool:
    stated = _entries(levels, "carried")
    return bool(stated) and stated[-1].flag(False)


class _TariffReader:
    def __init__(self, folder: Path, products: Collection[str]) -> None:
        self._products = products
        self._decrements = DecrementReader(folder)
        self._projections = ProjectionReader(folder, self._decrements)
        self.notices: list[str] = []

    def _in_force(self, levels: list[_Keys]) -> _Keys:
        """A tariff's key replaces the whole of the key above, not only the values it names."""
        keys = levels[0]
        for level in levels[1:]:
            own = {key: value for key, value in level.items() if value}
            for key in ("dividend", "expenses", SECOND_ORDER, "timing", "booked", "surrender"):
                if not (key in own and own[key].is_mapping and keys[key].is_mapping):
                    continue
                if lost := ", ".join(sorted(_key_names(keys[key]) - _key_names(own[key]))):
                    notice = f"{own[key].key} replaces the whole of {key}: {lost} not taken over."
                    self.notices.append(notice)
            keys = keys | own
        return keys

    def tariff(self, levels: list[_Keys], owner: Entry) -> tuple[Tariff, ...]:
        keys = self._in_force(levels)
        if not owner.document.faults:
            for key in ("mortality", "interest"):
                if not keys[key]:
                    owner.fault(f"has no {key}", f"Add the key {key}")
        tables, cap = self._decrements.mortality(keys["mortality"]), keys["net_premium_cap"]
        first = Tariff(
            tables[0],
            _interest(keys["interest"]),
            self._dividend(keys["dividend"]),
            self._decrements.lapse(keys["lapse"]),
            _expenses(keys["expenses"]),
            product=read_product_name(keys["product"], self._products),
            timing=read_timing(keys["timing"]),
            booked=read_booked(keys["booked"], [name for name in _NAMED if keys[name].is_nothing]),
            surrender=read_surrender(keys["surrender"]),
            net_premium_cap=None if cap.is_nothing else cap.rate(0, 2),
        )
        self.notices += booked_twice(first.booked)
        self.notices += floor_undoes_deduction(first, keys["booked"].key)
        named = {name: self._rates(keys, name) for name in _NAMED if not keys[name].is_nothing}
        strengthened = read_strengthening(_entries(levels, "strengthening"), self._decrements)
        return tuple(
            replace(
                first,
                strengthening=strengthened[sex % len(strengthened)],
                mortality=tables[sex % len(tables)],
                bases={name: by_sex[sex % len(by_sex)] for name, by_sex in named.items()},
            )
            for sex in range(max(map(len, (tables, strengthened, *named.values()))))
        )

    def _rates(self, keys: _Keys, name: str) -> list[Rates]:
        """A named basis, for both sexes or for each. What it does not state is as for pricing."""
        own = keys[name].section(Rates._fields)
        tables = self._decrements.mortality(own["mortality"] or keys["mortality"])
        interest = _interest(own["interest"] or keys["interest"])
        lapse = self._decrements.lapse(own["lapse"] or keys["lapse"])
        return [Rates(table, interest, lapse) for table in tables]

    def projections(
        self, tariffs: dict[str, tuple[Tariff, ...]], levels: dict[str, list[_Keys]]
    ) -> dict[str, Projection]:
        found = {
            name: self._projections.projection(by_sex, *_entries(levels[name], "projection"))
            for name, by_sex in tariffs.items()
        }
        return {name: projection for name, projection in found.items() if projection}

    def _dividend(self, entry: Entry) -> DividendPlan | None:
        if entry.is_nothing:
            return None
        keys = entry.section(keys_of(DividendPlan), required=("epsilon1",), aliases=_GREEK)
        for key in ("epsilon2", "waiting_years"):
            if not keys[key]:
                self.notices.append(f"{keys[key].key} is not given and is taken as 0.")
        return DividendPlan(
            keys["epsilon1"].rate(0, 10),
            keys["epsilon2"].rate(0, 1, bare=0.5),
            keys["waiting_years"].whole(0, 150),
            None if keys["cap"].is_nothing else keys["cap"].rate(0, 100, bare=3),
        )


def _key_names(entry: Entry) -> set[str]:
    return {_GREEK.get(key, key) for key in entry.mapping()}


def _with_second_order(basis: Basis) -> Basis:
    """If one tariff has a necessary reserve, all need one, or the total would be a part."""
    lacking = [name for name, by_sex in basis.tariffs.items() if not by_sex[0].has(SECOND_ORDER)]
    if len(lacking) in (0, len(basis.tariffs)):
        return basis
    filled = {
        name: tuple(replace(t, bases={**t.bases, SECOND_ORDER: t.rates}) for t in by_sex)
        for name, by_sex in basis.tariffs.items()
        if name in lacking
    }
    notice = f"With no second_order, the first order serves as such for {', '.join(lacking)}."
    return replace(basis, tariffs=basis.tariffs | filled, notices=(*basis.notices, notice))


def _interest(entry: Entry) -> FlatRate:
    return FlatRate(entry.rate(LOWEST_INTEREST, 1, bare=0.2))


def _products(entry: Entry) -> dict[str, Product]:
    """The bundled ones and the basis's own, which may replace them."""
    own = {} if entry.is_nothing else entry.mapping()
    if len(own) > limits.PRODUCTS or "" in own:
        entry.fault("needs a name for each product", f"Give at most {limits.PRODUCTS:,} names")
        own = {}
    return bundled_products() | {name: read_product(name, keys) for name, keys in own.items()}


def _expenses(entry: Entry) -> Expenses | None:
    if entry.is_nothing:
        return None
    keys = entry.section(keys_of(Expenses))
    alpha, gamma = keys["alpha"].rate(0, 1, bare=0.2), keys["gamma"].rate(0, 1, bare=0.05)
    paid_up = keys["gamma_paid_up"].rate(0, 1, default=gamma, bare=0.05)
    return Expenses(
        alpha=alpha,
        beta=keys["beta"].rate(0, 0.99, bare=0.5),
        gamma=gamma,
        gamma_paid_up=paid_up,
        gamma_converted=keys["gamma_converted"].rate(0, 1, default=paid_up, bare=0.05),
        zillmer=keys["zillmer"].rate(0, 1, default=alpha, bare=0.2),
        base=keys["base"].choice(("sum_insured", "premium_sum")) or "sum_insured",
        premium_sum_years=keys["premium_sum_years"].whole(1, 150) or None,
    )


def _solvency(top: Entry, levels: dict[str, list[_Keys]]) -> SolvencySettings:
    """The margin's rules hold for the whole book, and so stand only at the top."""
    known = keys_of(SolvencySettings)
    shares = {}
    for name, own in levels.items():
        for entry in _entries(own[1:], "solvency"):
            for key in stated_in([entry], known).keys() - {"mass_lapse"}:
                entry.mapping()[key].fault("holds for the whole book", "State it at the top")
        if stated := stated_in(_entries(own, "solvency"), known).get("mass_lapse"):
            shares[name] = stated[-1].rate(0, 1, bare=0.99)
    keys = {key: entries[-1] for key, entries in stated_in([top], known).items()}
    return SolvencySettings(
        keys["cost_of_capital"].rate(0, 1, bare=0.2) if "cost_of_capital" in keys else None,
        keys["taper"].rate(0.5, 1) if "taper" in keys else None,
        keys["taper_floor"].rate(0, 1) if "taper_floor" in keys else None,
        shares,
    )


def _grouping(entry: Entry) -> GroupSettings:
    keys, usual = entry.section(keys_of(GroupSettings)), GroupSettings()
    return GroupSettings(
        reference_age=keys["reference_age"].whole(0, 100, usual.reference_age),
        max_age=keys["max_age"].whole(0, 200, usual.max_age),
        degree=keys["degree"].whole(0, 10, usual.degree),
        accuracy=keys["accuracy"].number(0, 1e9, usual.accuracy),
        c=keys["c"].number(1.0001, 2) or None,
        phi=keys["phi"].choice(("table", "cubic")) or usual.phi,
        central_ages=keys["central_ages"].choice(("shared", "separate")) or usual.central_ages,
        warn_beyond=keys["warn_beyond"].rate(0, 1e6, usual.warn_beyond, bare=0.2),
    )
