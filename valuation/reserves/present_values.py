"""The present values of cells' payments, at issue and at later anniversaries.

The lives are independent, so the chance of any payment is a sum of the chances of a few plain
statuses, each with a weight. For the last survivor it is S1 + S2 − S1·S2.
"""

from collections.abc import Callable, Sequence

import numpy as np

from valuation.arrays import AnyArray, Bools, Floats, Ints, constant, is_constant, rows_by, sum_of
from valuation.lazy import cached_property
from valuation.reserves import instalments, payments
from valuation.reserves.assumptions import Assumptions
from valuation.reserves.cells import Cells
from valuation.reserves.commutation import Columns, Lives, Seen, Status
from valuation.reserves.decrement import Decrement
from valuation.reserves.groups import Groups
from valuation.reserves.instalments import Weights
from valuation.reserves.payments import Payments, Stream
from valuation.reserves.per_unit import PerUnit

_Value = Callable[[Seen], Floats]
_OfView = Callable[["_View"], Floats | None]


class Contracts:
    """Cells on one basis, sorted into kinds. Nothing is worked out until it is asked for."""

    def __init__(self, assumptions: Assumptions, cells: Cells, alike: Groups | None) -> None:
        """The cells come `with_terms`. Of those that are `alike`, one is valued for all."""
        self.cells = cells = cells.keys_only()
        if alike:
            cells = cells[alike.member]
        kind = cells.product
        if "reversion" in cells.given or not is_constant(kind):
            kind = kind.astype(np.int32) * 2 + assumptions.has_two_lives(cells)
        self.kinds = [(rows, _Kind(assumptions, cells[rows])) for _, rows in rows_by(kind)]
        self._places: Ints | None = None  # of each cell, among the kinds' cells in a row
        if len(self.kinds) > 1:
            self._places = np.empty(len(cells), np.intp)
            self._places[np.concatenate([rows for rows, _ in self.kinds])] = np.arange(len(cells))
        if alike:
            self.kinds = [(alike.member[rows], kind) for rows, kind in self.kinds]
            self._places = alike.index if self._places is None else self._places.take(alike.index)

    def as_priced(self, year: int = 0) -> "PresentValues":
        """As they were expected at issue, with all lives alive."""
        return self._seen_from(constant(year, len(self.cells)), None)

    def at(self, years: Ints, state: Cells) -> "PresentValues":
        """For those who are alive in `state`. `years` has an anniversary for each cell, or rows of
        them. Past a contract's end, its last values hold."""
        return self._seen_from(years, state.only({"alive", "never_began"}))

    def _seen_from(self, years: Ints, state: Cells | None) -> "PresentValues":
        years = np.minimum(years, self.cells.term, dtype=np.intp)
        views = [
            _View(kind, rows, years[..., rows], None if state is None else state[rows])
            for rows, kind in self.kinds
        ]
        return PresentValues(self, years.shape, views)

    def in_order(self, by_kind: list[Floats]) -> Floats:
        """Values of each kind, back in the order of the cells."""
        if self._places is None:
            return by_kind[0]
        return np.concatenate(by_kind, axis=-1).take(self._places, axis=-1)


class PresentValues:
    """Just before the payments due at an anniversary."""

    def __init__(
        self,
        contracts: Contracts,
        shape: tuple[int, ...],
        kinds: list["_View"],
        parts: Sequence["_View | _AtTwoRates"] = (),
    ) -> None:
        """`parts` stand in for the `kinds`, if the interest changes."""
        self._contracts, self._shape = contracts, shape
        self._kinds, self._parts = kinds, parts or kinds

    def or_else(self, other: "PresentValues", may_differ: Bools) -> "PresentValues":
        """`other`, of the same cells. Kinds in which none differs keep what is worked out here."""
        pairs = zip(self._kinds, other._kinds, strict=True)
        kinds = [new if may_differ[own.rows].any() else own for own, new in pairs]
        return PresentValues(self._contracts, self._shape, kinds)

    def at_first(self, other: "PresentValues", years: Ints, factor: Floats) -> "PresentValues":
        """At the interest of `other` for so many years from each anniversary. See `_AtTwoRates`."""
        parts = [
            _AtTwoRates(own, new, years[own.rows], factor[own.rows])
            for own, new in zip(self._kinds, other._kinds, strict=True)
        ]
        return PresentValues(self._contracts, self._shape, self._kinds, parts)

    def _of_all(self, value: _OfView, unpriced: float = 0.0) -> Floats:
        found = [part.value(value, unpriced) for part in self._parts]
        return self._contracts.in_order(found) if found else np.zeros(self._shape)

    @cached_property
    def benefits(self) -> PerUnit:
        names = {name: None for view in self._kinds for name in view.benefits}

        def of_amount(name: str) -> Floats:
            return self._of_all(lambda view: view.benefits.get(name))

        return PerUnit({name: of_amount(name) for name in {"sum_insured": None, **names}})

    @cached_property
    def premiums(self) -> Floats:
        """ä(t), on mortality alone."""
        return self._of_all(lambda view: view.premiums, unpriced=1.0)

    def premiums_before(self, year: Ints | int) -> Floats:
        """ä(t; year), of those that are due in the first years."""
        years = np.broadcast_to(year, len(self._contracts.cells))
        return self._of_all(lambda view: view.premiums_before(years[view.rows]), unpriced=1.0)

    @cached_property
    def costs(self) -> Floats:
        """Γ(t): the charges γ and γ'."""
        return self._of_all(lambda view: view.costs)

    @cached_property
    def dividends(self) -> Floats:
        """Σ δ(k)·D(x,k) / D(x,t), with lapses."""
        return self._of_all(lambda view: view.with_lapses[0])

    @cached_property
    def dividend_annuity(self) -> Floats:
        """ä(t) yearly, with lapses. In a tariff without dividends it is that of the premiums."""
        return self._of_all(lambda view: view.with_lapses[1], unpriced=1.0)


class _Kind:
    """Cells of one product, all on one life or all on two, and what all their views share."""

    def __init__(self, assumptions: Assumptions, cells: Cells) -> None:
        self.assumptions, self.cells = assumptions, cells
        self.product = assumptions.products[cells.product[0]]
        self.has_two_lives = self.product.lives != "single" or bool(cells.reversion[0])
        self._columns: dict[Status, Columns] = {}
        self._with_lapses: dict[Status, tuple[Lives, Decrement, Floats]] = {}

    def columns(self, status: Status) -> Columns:
        if status not in self._columns:
            assumptions, years = self.assumptions, int(self.cells.term.max())
            cells = self.cells.replace(tariff=assumptions.first_of_like_rates(self.cells))
            keys = payments.shape_keys(self.product, cells)
            self._columns[status] = Columns(Lives(assumptions, cells, status, keys, years))
        return self._columns[status]

    @cached_property
    def unpriced(self) -> Ints:
        """The rows that are paid-up, or lack a rate somewhere in their term."""
        lives = self.columns("joint" if self.has_two_lives else "first").lives
        lacks_rates = lives.years_known.take(lives.of_cell) < self.cells.term
        return np.flatnonzero(self.cells.paid_up | lacks_rates)

    @cached_property
    def premium_weights(self) -> Weights:
        return instalments.of_premiums(self.assumptions, self.cells)

    @cached_property
    def annuity_weights(self) -> Weights:
        return instalments.of_annuities(self.assumptions, self.cells)

    @cached_property
    def guarantee_weights(self) -> Weights:
        return instalments.of_annuities(self.assumptions, self.cells, is_certain=True)

    @cached_property
    def participating(self) -> Ints:
        """The rows of the tariffs that have dividends."""
        return np.flatnonzero(self.assumptions.by_tariff(self.cells, lambda t: t.has("dividend")))

    def with_lapses(self, status: Status) -> tuple[Lives, Decrement, Floats]:
        """The `participating` lives, how they leave, and their dividends for life. All may lapse
        in one year and a policy be there in the next, so these are ratios, which need no D(t)."""
        if status not in self._with_lapses:
            assumptions, cells = self.assumptions, self.cells[self.participating]
            by_term = assumptions.any_tariff(lambda tariff: tariff.lapse and tariff.lapse.by_term)
            years = int(cells.term.max())
            # Lapses go by the first life's entry age, which is the second's `second_age`.
            keys = ["term"] * by_term + ["second_age"] * (status == "second")
            lives = Lives(assumptions, cells, status, keys, years)
            contracts = cells[lives.rows]
            has_lapses = assumptions.any_tariff(lambda tariff: tariff.lapse)
            lapses = assumptions.lapses(contracts, years).T if has_lapses else None
            rate = assumptions.by_tariff(contracts, lambda tariff: tariff.rate)[:, None]
            decrement = Decrement(lives.deaths, rate, lapses)
            dividends = assumptions.dividend_rates[:years].T.take(contracts.tariff, axis=0)
            self._with_lapses[status] = lives, decrement, decrement.for_life(dividends)
        return self._with_lapses[status]


class _View:
    """The present values of one kind. None stands for 0."""

    def __init__(
        self,
        kind: _Kind,
        rows: Ints | slice,
        year: Ints,
        state: Cells | None,
        horizon: Ints | None = None,
    ) -> None:
        """Without a `state` they are as priced. With a `horizon`, only the payments of the policy
        years before it count."""
        self._kind, self._cells, self.rows = kind, kind.cells, rows
        self._year, self._state, self._horizon = year, state, horizon
        self._seen: dict[Status, Seen] = {}
        self._first = self._second = self._can_begin = constant(True, len(kind.cells))
        if state is not None and "alive" in state.given:
            self._first, self._second = state.first_alive, state.second_alive
            self._can_begin = ~state.never_began

    def of_next(self, years: Ints) -> "_View":
        horizon = np.minimum(self._year + years, self._cells.term)
        return _View(self._kind, self.rows, self._year, self._state, horizon)

    def value(self, of: _OfView, unpriced: float) -> Floats:
        """A policy with no premium to come is not priced again, and may lack the rates of its past.
        It gets a premium of 0/1: payments that were worth 0, over an annuity of 1."""
        values = np.zeros(self._year.shape) if (found := of(self)) is None else found
        if self._state is None and len(self._kind.unpriced):
            values[self._kind.unpriced] = unpriced
        return values

    def _on(self, status: Status) -> Seen:
        if status not in self._seen:
            self._seen[status] = Seen(self._kind.columns(status), self._year, self._horizon)
        return self._seen[status]

    @cached_property
    def _in_force(self) -> dict[Status, AnyArray]:
        """The weights of the policy's own status, whose failure brings the death benefit and ends
        the premiums."""
        first, second = self._first, self._second
        match self._kind.product.lives:
            case "first_death":
                return {"joint": first & second}
            case "last_survivor":
                return {"first": first, "second": second, "joint": -1.0 * (first & second)}
        return {"first": first}

    def _while_in_force(self, value: _Value) -> Floats:
        parts = [
            value(self._on(status)) if (weight == 1).all() else weight * value(self._on(status))
            for status, weight in self._in_force.items()
            if weight.any()
        ]
        return sum_of(parts) if parts else np.zeros(self._year.shape)

    @cached_property
    def premiums(self) -> Floats:
        return self._premiums(self._cells.paying_term)

    def premiums_before(self, years: Ints) -> Floats:
        return self._premiums(np.minimum(self._cells.paying_term, years))

    def _premiums(self, end: Ints) -> Floats:
        due = Stream(None, np.minimum(end, self._cells.term))
        return self._while_in_force(_in_parts(due, self._kind.premium_weights))

    @cached_property
    def benefits(self) -> PerUnit:
        kind, cells, product = self._kind, self._cells, self._kind.product
        early = kind.assumptions.claims_factor(cells)
        found = PerUnit()
        for name, size, stream in payments.death_benefits(product, cells):
            deaths = self._while_in_force(lambda seen, each=stream: seen.value(each, "death"))  # type: ignore[misc]
            found += PerUnit({name: deaths * (size * early)})
        if product.at_maturity:
            survivors = self._while_in_force(lambda seen: seen.endowment(cells.term))
            found += Payments(kind.assumptions, cells, 0).at_maturity * survivors
        if product.at_term:
            found += PerUnit(
                sum_insured=product.at_term * self._on("certain").endowment(cells.term)
            )
        if product.annuity:
            guaranteed, for_life = payments.annuity_payments(cells, escalating=True)
            value = self._life_annuity(_in_parts(for_life, kind.annuity_weights))
            if guaranteed:
                value += self._guarantee(_in_parts(guaranteed, kind.guarantee_weights))
            if cells.escalation.any():  # a cell holds the annuity of this year, not of the first
                value /= payments.escalated(cells, cells.elapsed)
            found["annuity"] = value
        return found

    @cached_property
    def costs(self) -> Floats | None:
        """An annuity in payment costs for the share of it that is paid."""
        assumptions, cells, product = self._kind.assumptions, self._cells, self._kind.product
        if not assumptions.any_tariff(lambda tariff: tariff.expenses):
            return None
        paying, later = payments.running_costs(assumptions, cells)
        cover = cells.deferment if product.annuity else cells.term
        with_premiums = Stream(None, np.minimum(cells.paying_term, cover))
        costs = (paying - later) * self._while_in_force(lambda seen: seen.value(with_premiums))
        if product.at_term:  # it is administered until then, whoever is alive
            return costs + later * self._on("certain").value(Stream(None, cover))
        costs += later * self._while_in_force(lambda seen: seen.value(Stream(None, cover)))
        if product.annuity:
            costs += later * self._yearly_while_paid(cells.term)
            if (cells.paying_term > cover).any():
                costs += (paying - later) * self._yearly_while_paid(cells.paying_term)
        return costs

    def _yearly_while_paid(self, end: Ints) -> Floats:
        guaranteed, for_life = payments.annuity_payments(self._cells, escalating=False)
        value = self._life_annuity(lambda seen: seen.value(for_life.until(end)))
        if guaranteed:
            value += self._guarantee(lambda seen: seen.value(guaranteed.until(end)))
        return value

    def _life_annuity(self, value: _Value) -> Floats:
        """A reversion r adds r·S2·(B − S1), where B is the chance that the first life sees the
        annuity begin."""
        own = self._while_in_force(value)
        if not (share := self._cells.reversion * (self._second & self._can_begin)).any():
            return own
        widowed = self._begins(self._on("first")) * value(self._on("second"))
        if self._first.any():
            widowed -= self._first * value(self._on("joint"))
        return np.asarray(own + share * widowed)

    def _guarantee(self, value: _Value) -> Floats:
        """It begins if the status holds at the start. If that has failed, it has begun or never
        will."""
        has_failed = sum_of(1.0 * weight for weight in self._in_force.values()) == 0
        begins = self._while_in_force(self._begins) + (has_failed & self._can_begin)
        return np.asarray(begins * value(self._on("certain")))

    def _begins(self, status: Seen) -> Floats:
        """The chance that a status holds at the end of the deferment, and 1 after that."""
        start = self._cells.deferment
        if not start.any():
            return np.ones(1)
        chance = status.survival(start) / self._on("certain").survival(start)
        return np.where(self._year > start, 1.0, chance)

    @cached_property
    def with_lapses(self) -> tuple[Floats | None, Floats]:
        """The dividends, and 1 a year with each premium."""
        kind, rows = self._kind, self._kind.participating
        if not len(rows):
            return None, self.premiums
        year, end = self._year.take(rows, axis=-1), self._cells.paying_term[rows]
        if self._horizon is not None:
            end = np.minimum(end, self._horizon.take(rows, axis=-1))
        dividends, annuity = np.zeros((2, *year.shape))
        for status, weight in self._in_force.items():
            lives, decrement, paid = kind.with_lapses(status)
            span = decrement.span(lives.of_cell, year, end)
            # Nobody is left on the anniversary that ends a closing year.
            share = weight[rows] * ((year == 0) | (lives.deaths[lives.of_cell, year - 1] < 1))
            dividends += share * span.value(paid)
            annuity += share * span.value(decrement.annuity)
        of_all = np.zeros(self._year.shape), self.premiums.copy()
        of_all[0][..., rows], of_all[1][..., rows] = dividends, annuity
        return of_all


class _AtTwoRates:
    """One kind at a rate r for the next m years from each anniversary, and at i after them.

    The chances are the same at both rates. So the payments of the m years are valued at r in place
    of i, and all later ones gain the `factor` ((1+i)/(1+r))^m.
    """

    def __init__(self, at_i: _View, at_r: _View, years: Ints, factor: Floats) -> None:
        self._gain = factor - 1
        self._views = at_i, at_i.of_next(years), at_r.of_next(years)

    def value(self, of: _OfView, unpriced: float) -> Floats:
        whole, early, lowered = (view.value(of, unpriced) for view in self._views)
        return whole + (lowered - early) + self._gain * (whole - early)


def _in_parts(stream: Stream, weights: Weights) -> _Value:
    """The value of a stream whose yearly amounts are paid in instalments."""
    if not weights.end.any():
        return lambda seen: seen.value(stream)
    return lambda seen: weights.start * seen.value(stream) + weights.end * seen.value(stream, "end")
