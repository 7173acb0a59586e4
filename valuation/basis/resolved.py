"""A basis with every default filled in, for the record."""

from collections.abc import Sequence
from dataclasses import asdict

from valuation.basis.model import (
    SECOND_ORDER,
    SEXES,
    Basis,
    GroupSettings,
    Projection,
    Strengthening,
    Tariff,
)
from valuation.basis.products import bundled_products


def resolved(basis: Basis) -> dict[str, object]:
    tariffs = {name: _tariff(by_sex, basis.grouping) for name, by_sex in basis.tariffs.items()}
    for name, projection in basis.projections.items():
        tariffs[name]["projection"] = _projection(projection)
    tariffs |= {name: {"carried": True} for name in basis.carried}
    return {
        "file": basis.file.name,
        "bundled": basis.file.bundled,
        **(tariffs.get("") or {"tariffs": tariffs}),
        "products": {
            name: _listed(asdict(product))
            for name, product in basis.products.items()
            if product != bundled_products().get(name)
        },
        "solvency": asdict(basis.solvency),
        "grouping": asdict(basis.grouping),
        "portfolio": asdict(basis.portfolio),
    }


def _listed(keys: dict[str, object]) -> dict[str, object]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in keys.items()}


def _by_sex(tables: Sequence[object]) -> object:
    return tables[0] if len(tables) == 1 else dict(zip(SEXES, tables, strict=True))


def _tariff(by_sex: tuple[Tariff, ...], grouping: GroupSettings) -> dict[str, object]:
    tariff = by_sex[0]
    second = tuple(each.on(SECOND_ORDER) for each in by_sex if each.has(SECOND_ORDER))
    return {
        **_order(by_sex, grouping),
        "dividend": asdict(tariff.dividend) if tariff.dividend else None,
        "expenses": asdict(tariff.expenses) if tariff.expenses else None,
        SECOND_ORDER: _order(second, grouping) if second else None,
        "product": tariff.product,
        "timing": asdict(tariff.timing) | {"premiums": tariff.timing.premiums or "annual"},
        "booked": _listed(asdict(tariff.booked)) if tariff.booked else None,
        "surrender": _listed(asdict(tariff.surrender)) if tariff.surrender else None,
        "net_premium_cap": tariff.net_premium_cap,
        "strengthening": _strengthening([t.strengthening for t in by_sex if t.strengthening]),
    }


def _strengthening(by_sex: list[Strengthening]) -> dict[str, object] | None:
    if not by_sex:
        return None
    tables = [each.mortality.settings for each in by_sex if each.mortality]
    rate, years = by_sex[0].interest, by_sex[0].years
    return {
        "mortality": _by_sex(tables) if tables else None,
        "interest": {"reference": rate, "years": years} if years else rate,
    }


def _order(by_sex: tuple[Tariff, ...], grouping: GroupSettings) -> dict[str, object]:
    tables = [
        tariff.mortality.settings
        | {"select_years": tariff.mortality.select_years, "c": grouping.growth(tariff.mortality)}
        for tariff in by_sex
    ]
    return {
        "mortality": _by_sex(tables),
        "interest": by_sex[0].rate,
        "lapse": by_sex[0].lapse.settings if by_sex[0].lapse else None,
    }


def _projection(projection: Projection) -> dict[str, object]:
    tables = [table.settings for table in projection.mortality]
    return {
        "mortality": _by_sex(tables),
        "lapse": projection.lapse.settings if projection.lapse else None,
        "interest": projection.interest.settings,
        "expenses": _listed(asdict(projection.expenses)),
        "claims": projection.claims,
    }
