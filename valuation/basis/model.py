"""The assumptions of a valuation. All rates are yearly fractions: 4 % is 0.04."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from valuation.arrays import Floats
from valuation.basis.interest import FlatRate, Interest
from valuation.basis.products import Product, bundled_products
from valuation.files.inputs import InputFile
from valuation.tables.curve import YieldCurve
from valuation.tables.mortality import YEARS, MortalityTable

if TYPE_CHECKING:
    from valuation.tables.lapse import LapseTable

LOWEST_INTEREST = -0.1  # below it, present values at high ages swamp the digits of short terms
FREQUENCIES = ("single", "1", "2", "3", "4", "6", "12")  # premiums a year
STATUSES = ("in_force", "paid_up", "ended", "died", "lapsed", "matured")
SEXES = ("male", "female")
# The named bases: the one that fixed a tariff's premiums, and others on which it is valued.
PRICING, SECOND_ORDER, BEST_ESTIMATE = "pricing", "second_order", "best_estimate"
# A strengthening's table at the tariff's interest, and at its own.
NEW_MORTALITY, STRENGTHENED = "new_mortality", "strengthened"


def keys_of(section: type) -> list[str]:
    """The keys of a section of the YAML are the fields of its class."""
    return [each.name for each in fields(section)]


@dataclass(frozen=True)
class DividendPlan:
    """The rising dividend, as a share of the gross premium (Börlin I §1)."""

    epsilon1: float  # the first dividend
    epsilon2: float  # its yearly rise
    waiting_years: int  # w
    cap: float | None = None

    def rates(self) -> Floats:
        """δ(k) = ε1 + ε2(k − w) from k = w on, for each policy year k."""
        years = np.arange(YEARS) - self.waiting_years
        rising = np.where(years < 0, 0.0, self.epsilon1 + self.epsilon2 * years)
        return rising if self.cap is None else np.minimum(rising, self.cap)


@dataclass(frozen=True)
class Expenses:
    alpha: float = 0.0  # once, on the base
    beta: float = 0.0  # on each gross premium
    gamma: float = 0.0  # yearly on the sum insured, while premiums are due
    gamma_paid_up: float = 0.0  # the same, afterwards
    gamma_converted: float = 0.0  # the same, for a policy that was made paid-up
    zillmer: float = 0.0  # once, on the base
    base: str = "sum_insured"  # or premium_sum
    premium_sum_years: int | None = None  # the most premiums that count in the premium sum

    @property
    def on_premium_sum(self) -> bool:
        return self.base == "premium_sum"


@dataclass(frozen=True)
class Timing:
    premiums: str | None = None  # annual or instalments; annual if not stated
    claims: str = "year_end"  # or mid_year, or immediate
    fractional: str = "udd"  # or woolhouse
    interpolation: str = "days"  # or months

    def claims_factor(self, rate: float) -> float:
        """What paying a death benefit early adds to its value at the end of the year."""
        if self.claims == "year_end" or not rate:
            return 1.0
        return math.sqrt(1 + rate) if self.claims == "mid_year" else rate / math.log1p(rate)


@dataclass(frozen=True)
class Booked:
    """The figure for the balance sheet: for each policy, max(Σ reserve, floor) + Σ plus."""

    reserve: tuple[str, ...] = ("total",)
    floor: str = "none"  # or zero, or surrender
    plus: tuple[str, ...] = ()
    unearned: str = "net"  # or own, or gross: the premium whose prepaid part is booked

    @property
    def named(self) -> tuple[str, ...]:
        return self.reserve + self.plus


@dataclass(frozen=True)
class Surrender:
    share: tuple[float, ...] = ()  # by policy year, the last continuing. Empty leaves the usual.
    of: str = "net"  # or zillmer, or fpt
    spread_years: int | None = None  # over which the Zillmer costs are charged


@dataclass(frozen=True)
class Strengthening:
    """What the balance sheet asks of a tariff whose premiums are fixed. None leaves its own."""

    mortality: MortalityTable | None = None
    interest: float | None = None
    years: int | None = None  # m, if the interest is a reference rate, which only ever lowers

    def rate(self, of_tariff: float) -> float:
        """In the next m years, or in all."""
        if self.interest is None:
            return of_tariff
        return min(self.interest, of_tariff) if self.years else self.interest


class Rates(NamedTuple):
    """What differs between the named bases of a tariff."""

    mortality: MortalityTable
    interest: Interest
    lapse: "LapseTable | None"


@dataclass(frozen=True, eq=False)
class Tariff:
    """Everything that values one class of lives: a tariff generation, for one sex."""

    mortality: MortalityTable
    interest: Interest
    dividend: DividendPlan | None = None
    lapse: "LapseTable | None" = None
    expenses: Expenses | None = None
    product: str | None = None  # of rows that name none
    timing: Timing = Timing()
    booked: Booked | None = None
    surrender: Surrender | None = None
    net_premium_cap: float | None = None  # as a share of the gross premium
    strengthening: Strengthening | None = None
    bases: Mapping[str, Rates] = field(default_factory=dict)  # by name, besides that of pricing

    @property
    def rates(self) -> Rates:
        return Rates(self.mortality, self.interest, self.lapse)

    def with_rates(self, rates: Rates) -> "Tariff":
        return replace(self, **rates._asdict(), bases={}, strengthening=None)

    @property
    def named_bases(self) -> Mapping[str, Rates]:
        if (new := self.strengthening) is None:
            return self.bases
        rates = self.rates._replace(mortality=new.mortality or self.mortality)
        lowered = rates._replace(interest=FlatRate(new.rate(self.rate)))
        return {**self.bases, NEW_MORTALITY: rates, STRENGTHENED: lowered}

    def on(self, name: str) -> "Tariff":
        """The same terms on a named basis. Where it has none of that name, its own rates serve."""
        return self.with_rates(self.named_bases.get(name, self.rates))

    def has(self, key: str) -> bool:
        """Whether it has an optional key of the basis, or a named basis."""
        return key in self.bases or getattr(self, key, None) is not None

    @property
    def rate(self) -> float:
        """i, for the reports and the papers' formulas that know only one rate for all years."""
        assert isinstance(self.interest, FlatRate)
        return self.interest.rate

    @property
    def discount(self) -> float:
        """v = 1/(1+i)"""
        return 1 / (1 + self.rate)

    @property
    def has_instalments(self) -> bool:
        return self.timing.premiums == "instalments"

    @property
    def surrender_shares(self) -> tuple[float, ...]:
        return self.surrender.share if self.surrender else ()

    @property
    def has_new_mortality(self) -> bool:
        return self.strengthening is not None and self.strengthening.mortality is not None

    @property
    def uses_fpt(self) -> bool:
        is_surrendered = self.surrender is not None and self.surrender.of == "fpt"
        return is_surrendered or (self.booked is not None and "fpt" in self.booked.named)

    @property
    def has_floor(self) -> bool:
        return self.booked is not None and self.booked.floor != "none"

    @property
    def needs_premium(self) -> bool:
        """Whether any reserve depends on the gross premium."""
        on_premiums = self.expenses is not None and self.expenses.on_premium_sum
        is_booked = self.booked is not None and self.booked.unearned == "gross"
        keys = ("dividend", SECOND_ORDER, "net_premium_cap")
        return on_premiums or is_booked or any(map(self.has, keys))


@dataclass(frozen=True)
class ProjectedExpenses:
    per_policy: float = 0.0  # a year
    inflation: float = 0.0
    acquisition: float = 0.0  # for each new policy
    commission: tuple[float, ...] = (0.0,)  # on the premium by policy year, the last continuing


@dataclass(frozen=True, eq=False)
class Projection:
    """What one tariff is really expected to do, with every default filled in."""

    mortality: tuple[MortalityTable, ...]  # for both sexes, or for each
    lapse: "LapseTable | None"
    interest: YieldCurve
    expenses: ProjectedExpenses = ProjectedExpenses()
    claims: str = "month_end"  # or month_start, or year_end

    @classmethod
    def implied_by(cls, by_sex: tuple[Tariff, ...]) -> "Projection":
        """The second order, or else the first."""
        orders = [tariff.on(SECOND_ORDER) for tariff in by_sex]
        tables = tuple(order.mortality for order in orders)
        return cls(tables, orders[0].lapse, YieldCurve.flat(orders[0].rate))


@dataclass(frozen=True)
class SolvencySettings:
    """None leaves the regulation's own."""

    cost_of_capital: float | None = None
    taper: float | None = None
    taper_floor: float | None = None
    mass_lapse: dict[str, float] = field(default_factory=dict)  # by tariff, where it is stated


@dataclass(frozen=True)
class GroupSettings:
    reference_age: int = 35  # x0 of Borch's φ
    max_age: int = 75
    degree: int = 3
    accuracy: float = 1e-7
    c: float | None = None
    phi: str = "table"  # or cubic
    central_ages: str = "shared"  # or separate
    warn_beyond: float = 0.01  # the relative error of a method that gives a warning

    def growth(self, table: MortalityTable) -> float:
        """The c of central ages. A table too flat or short to show a slope takes 1.1."""
        return table.law.growth if table.law else self.c or table.growth or 1.1


@dataclass(frozen=True)
class PortfolioSettings:
    """How to read the policies. None leaves a question to the file's own evidence."""

    is_lenient: ClassVar[bool] = False  # a first look, which takes any header as it comes
    reads_exits: ClassVar[bool] = False
    is_history: ClassVar[bool] = False  # which needs only issue dates, and is not valued
    file: str | None = None
    columns: dict[str, str | list[str]] = field(default_factory=dict)  # a list joins several
    defaults: dict[str, str | float] = field(default_factory=dict)
    products: dict[str, str] = field(default_factory=dict)
    sexes: dict[str, str] = field(default_factory=dict)
    statuses: dict[str, str] = field(default_factory=dict)
    frequencies: dict[str, str] = field(default_factory=dict)
    age_rule: str = "nearest"
    encoding: str | None = None  # of text files that do not show themselves to be Unicode
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    allow_duplicates: bool = False
    allow_low_premiums: bool = False
    allow_ended_reserves: bool = False
    single_premiums_at_issue: str | None = None  # paid or due
    annuity_on_anniversary: str | None = None  # old or new: before or after that day's escalation
    ignore: list[str] = field(default_factory=list)  # headers that do not bear on the valuation
    other_columns: str | None = None  # warn or refuse, if one is neither read nor ignored
    units: dict[str, str] = field(default_factory=dict)  # by our name of a column
    not_applicable: dict[str, list[str]] = field(default_factory=dict)  # values read as empty
    hidden_rows: str | None = None  # include or skip
    time_zone: str | None = None  # in which instants become dates
    totals_rows: str | None = None  # none, if every row is a policy
    reconcile_within: float = 0.05  # the amount by which a reported reserve may be off
    exit_date_is: str | None = None  # last_day, if every exit falls at the end of its date
    reconcile: str | None = None  # balance_sheet, if the reported reserve is strengthened

    @property
    def mapped(self) -> list[tuple[str, str]]:
        """Each of our names with a header that the basis gives for it."""
        return [
            (name, header)
            for name, given in self.columns.items()
            for header in ([given] if isinstance(given, str) else given)
        ]


@dataclass(frozen=True)
class Basis:
    file: InputFile
    # By name, "" if the basis names none: one Tariff for both sexes, or one for each.
    tariffs: dict[str, tuple[Tariff, ...]]
    grouping: GroupSettings = field(default_factory=GroupSettings)
    portfolio: PortfolioSettings = field(default_factory=PortfolioSettings)
    notices: tuple[str, ...] = ()
    stated: frozenset[str] = frozenset()  # keys like portfolio.age_rule, if not left to default
    projections: dict[str, Projection] = field(default_factory=dict)  # by tariff, where stated
    products: dict[str, Product] = field(default_factory=bundled_products)
    carried: tuple[str, ...] = ()  # further tariffs, whose reported reserves are taken over
    solvency: SolvencySettings = field(default_factory=SolvencySettings)

    @property
    def folder(self) -> Path:
        return self.file.path.parent if self.file.path else Path()

    def by_sex(self, name: str) -> tuple[Tariff, ...]:
        return self.tariffs.get("") or self.tariffs[name]

    def projection(self, name: str) -> Projection:
        stated = self.projections.get("" if "" in self.tariffs else name)
        return stated or Projection.implied_by(self.by_sex(name))

    def best_estimate(self, name: str) -> tuple[Tariff, ...]:
        """A tariff on its projection's rates, which may differ by sex where its own do not."""
        tariff, expected = self.by_sex(name)[0], self.projection(name)
        rates = (Rates(table, expected.interest, expected.lapse) for table in expected.mortality)
        return tuple(map(tariff.with_rates, rates))

    @property
    def _all_rates(self) -> list[Rates]:
        return [each for t in self.all_tariffs for each in (t.rates, *t.named_bases.values())]

    @property
    def all_tariffs(self) -> list[Tariff]:
        return [tariff for by_sex in self.tariffs.values() for tariff in by_sex]

    @property
    def files(self) -> list[InputFile]:
        """The basis file and every table and curve that it uses."""
        tables = [file for rates in self._all_rates for file in rates.mortality.files]
        tables += [file for rates in self._all_rates if rates.lapse for file in rates.lapse.files]
        tables += [file for table in self._projection_tables for file in table.files]
        return [self.file, *{file.name: file for file in tables}.values()]

    @property
    def table_notes(self) -> list[str]:
        tables = (t for rates in self._all_rates for t in (rates.mortality, rates.lapse) if t)
        return list(dict.fromkeys(note for table in tables for note in table.notes))

    @property
    def projection_notes(self) -> list[str]:
        """Those on the tables and curves that only a projection uses."""
        notes = dict.fromkeys(note for table in self._projection_tables for note in table.notes)
        shown = set(self.table_notes)
        return [note for note in notes if note not in shown]

    @property
    def _projection_tables(self) -> list["MortalityTable | LapseTable | YieldCurve"]:
        return [
            table
            for projection in self.projections.values()
            for table in (*projection.mortality, projection.lapse, projection.interest)
            if table
        ]
