"""Runs one mechanism on one market, after making sure that the pieces fit."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, get_args

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import format_exact, format_short
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import Declined, InputError, NotANumber, PluginError, blaming
from clinchkit.base.notes import Note, to_note
from clinchkit.base.text import quote
from clinchkit.host.interfaces import Mechanism, Options, Progress, PropertyChecker, Solver
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism, get_solver
from clinchkit.host.parameters import read_parameters
from clinchkit.host.registry import known_as, registry
from clinchkit.model.market import Market, check_market
from clinchkit.model.outcome import Outcome, Share, rescored
from clinchkit.model.ticks import fitting_tick
from clinchkit.model.variants import ValueRule, merged, targets_as_caps

_MERGED = (
    "Each bidder's values were merged by {rule}, and the outcome is scored at the true ones. The "
    "guarantees are gone: a bidder may gain by lying, or pay more than its clicks are worth."
)
_CAPPED = "Each target was taken as a cap of value / target on the bidder's average price."


def run(
    market: Market,
    mechanism: MechanismRef | None = None,
    *,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    seed: int | None = None,
    draws: int = 1,
    exact: bool = False,
    ledger: bool = False,
    progress: Progress | None = None,
    value: ValueRule | None = None,
    start: int = 0,
    parameters: Mapping[str, Any] | None = None,
) -> Outcome:
    """Run an auction: by default, the first of the default ones that can take the market.

    `base` is the mechanism whose shares a lottery rounds, `draws` the pages drawn for each keyword
    and `seed` what makes them repeatable. `exact` refuses any result that is not. `ledger` records
    who clinched how much at what price. `value` merges values by keyword for a mechanism that needs
    one value, and makes targets into caps. `start` picks where a search for an equilibrium begins,
    and `parameters` sets the mechanism's own.
    """
    check_market(market)
    if not isinstance(draws, Integral) or not 1 <= int(draws) <= limits.DRAWS // len(
        market.keywords
    ):
        raise InputError(f"must be 1 or more, for at most {limits.DRAWS:,} pages in all", "draws")
    options = Options(
        solver=None if solver is None else get_solver(solver),
        base=None if base is None else get_mechanism(base),
        seed=None if seed is None else int(seed),
        draws=draws,
        exact=exact,
        ledger=ledger,
        progress=progress,
        value=value,
        start=start,
        parameters=parameters,
    )
    if mechanism is None:
        auction = default_mechanism(market, options.solver)
    else:
        auction = get_mechanism(mechanism)
    return execute(auction, market, fit_options(auction, options))


def default_mechanism(market: Market, solver: SolverRef | None = None) -> Mechanism:
    """One that needs merged values is still chosen, so that it can say so."""
    defaults: list[Mechanism] = registry().with_role("mechanism", "default")
    if not defaults:
        raise InputError("no installed mechanism is a default; name one", "mechanism")
    able = [each for each in defaults if each.decline(market) is None]
    able = [each for each in able if missing_features(each, market) <= _mergeable(each)] or able
    suited = [each for each in able if solver is None or takes_solver(each, get_solver(solver))]
    return (suited or able or defaults)[0]


def default_solver(kind: str) -> Solver[Any, Any]:
    for solver in registry().with_role("solver", "default"):
        if solver.kind == kind:
            return get_solver(solver)
    raise Declined(f"no installed solver is the default for the kind {kind}")


def missing_features(component: Mechanism | PropertyChecker, market: Market) -> frozenset[str]:
    return market.features.difference(component.features)


def _mergeable(mechanism: Mechanism) -> set[str]:
    """The features that `value=` takes out of a market for it."""
    return {"values", "target-roas"} if "cost-cap" in mechanism.features else {"values"}


def as_taken(
    mechanism: Mechanism, market: Market, rule: ValueRule | None
) -> tuple[Market, list[Note]]:
    """The market that `mechanism` is given under `value=rule`, and a note on each change."""
    notes, changed = [], missing_features(mechanism, market) & _mergeable(mechanism)
    if rule and "values" in changed:
        market = merged(market, rule)
        notes.append(Note(_MERGED.format(rule=rule), "values-merged", rule=rule))
    if rule and "target-roas" in changed:
        market = targets_as_caps(market)
        notes.append(Note(_CAPPED, "targets-as-caps"))
    return market, notes


def refusal(mechanism: Mechanism, market: Market) -> str | None:
    """Why `mechanism` cannot take `market` as it is, or None if it can."""
    if missing := sorted(missing_features(mechanism, market)):
        text = f"it does not understand {' or '.join(map(quote, missing))}"
        kind = "needs-value" if _mergeable(mechanism).issuperset(missing) else "missing-features"
        return Note(text, kind, features=missing)
    has_own_clock = mechanism.uses_tick and "base" not in mechanism.accepts  # else its base says
    if has_own_clock and (reason := off_grid(market)):
        return reason
    return mechanism.decline(market)


def off_grid(market: Market) -> Note | None:
    """A clock rounds values down to its tick, so it must not do that with one that nobody chose."""
    if market.states_tick:
        return None
    economy = market.economy
    values = [
        (bidder, economy.value(bidder, keyword))
        for bidder in market.bidders
        for keyword in (economy.wanted(bidder) if economy.values_vary(bidder) else [None])
    ]
    off = [(bidder, x) for bidder, x in values if market.tick.denominator % x.denominator]
    if not off:
        return None
    tick, (bidder, value) = fitting_tick(value for _, value in off), off[0]
    return Note(
        f"it states no tick, and {quote(bidder.name)} has a value of {format_short(value)}, "
        f'between two cents; add "tick": "{format_exact(tick)}", which fits every value',
        "off-grid",
        tick=tick,
    )


def tunable(mechanism: Mechanism, base: Mechanism | None) -> Mechanism:
    """Whose parameters are meant: a mechanism with none of its own hands them to its base."""
    return base if base and not mechanism.Parameters else mechanism


def takes_solver(mechanism: Mechanism, solver: Solver[Any, Any]) -> bool:
    """A mechanism with a base hands the solver on to it."""
    return solver.kind in mechanism.solver_kinds or "base" in mechanism.accepts


def fit_options(mechanism: Mechanism, options: Options) -> Options:
    """Refuse what `mechanism` would ignore, and fill in its default solver and parameters."""
    if options.value is not None:
        check_choice(options.value, get_args(ValueRule), "value")
    parameters = read_parameters(tunable(mechanism, options.base), options.parameters)
    options = attrs.evolve(options, parameters=parameters)
    asked = {"base": options.base, "draws": options.draws != 1, "ledger": options.ledger}
    for option, given in asked.items():
        if given and option not in mechanism.accepts:
            able = [each.name for each in _installed("mechanism") if option in each.accepts]
            text = f"{mechanism.name} has no use for `{option}=`{_try('mechanism', able)}"
            raise Declined(Note(text, "unused-option", option=option, able=able))
    if options.solver is None:
        default = mechanism.default_solver
        if not default:
            return options
        return attrs.evolve(options, solver=get_solver(default), solver_is_default=True)
    if not takes_solver(mechanism, options.solver):
        able = [each.name for each in _installed("solver") if takes_solver(mechanism, each)]
        text = (
            f"{mechanism.name} cannot use {options.solver.name}, a solver of kind "
            f"{options.solver.kind}{_try('solver', able) or '; leave `solver=` out'}"
        )
        raise Declined(Note(text, "unused-option", option="solver", able=able))
    return options


def execute(mechanism: Mechanism, market: Market, options: Options) -> Outcome:
    """Run `mechanism` with options that already fit it."""
    taken, notes = as_taken(mechanism, market, options.value) if options.value else (market, [])
    if notes:
        outcome = rescored(execute(mechanism, taken, options), market)
        return attrs.evolve(outcome, notes=(*outcome.notes, *notes))
    with blaming(f"mechanism {mechanism.name}"):
        if reason := refusal(mechanism, market):
            raise _declined(mechanism, market, to_note(reason))
        outcome = _outcome_of(mechanism, market, options)
        _check_shape(mechanism, market, outcome)
    if options.exact and not outcome.exact:
        raise Declined(f"{mechanism.name} has no exact result here; leave `exact=` out")
    solver = outcome.solver or (known_as(options.solver) if options.solver else None)
    return attrs.evolve(outcome, mechanism=known_as(mechanism), solver=solver)


def _outcome_of(mechanism: Mechanism, market: Market, options: Options) -> Outcome:
    """What no outcome can hold, such as NaN, is the mechanism's fault and no bad input."""
    try:
        return mechanism.run(market, options)
    except InputError as error:
        if isinstance(error, NotANumber) or error.place in ("payments", "shares", "tolerance"):
            text = f"mechanism {mechanism.name} gave a bad outcome: {error}"
            raise PluginError(Note(text, "bad-outcome", mechanism=mechanism.name)) from error
        raise


def _check_shape(mechanism: Mechanism, market: Market, outcome: object) -> None:
    if not isinstance(outcome, Outcome):
        fault = f"returned {type(outcome).__name__}, not an Outcome"
    elif [each.name for each in outcome.bidders] != [each.name for each in market.bidders]:
        fault = "did not list the market's bidders in order"
    elif not all(isinstance(share, Share) for share in outcome.shares):
        fault = "returned shares that are not Share objects"
    else:
        return
    text = f"mechanism {mechanism.name} {fault}; build the result with Outcome.of"
    raise PluginError(Note(text, "bad-outcome", mechanism=mechanism.name))


def _installed(kind: str) -> list[Any]:
    return [entry.item for entry in registry().entries(kind).values()]


def _declined(mechanism: Mechanism, market: Market, reason: Note) -> Declined:
    text = f"{mechanism.name} cannot take this market: {reason}{_instead(mechanism, market)}"
    return Declined(Note(text, reason.kind, **{"reason": str(reason), **reason.facts}))


def _instead(mechanism: Mechanism, market: Market) -> str:
    missing = missing_features(mechanism, market)
    if missing == {"values"}:
        return "; merge each bidder's values by keyword into one, with `value=max`, mean or min"
    if missing and missing <= _mergeable(mechanism):
        return "; with `value=max`, mean or min, each bidder has one value, and a target is a cap"
    if missing:
        chosen = [registry().with_role("mechanism", x) for x in ("default", "baseline", "forecast")]
        able = ([x.name for x in group if refusal(x, market) is None] for group in chosen)
        return _try("mechanism", next(filter(None, able), []))
    other = default_mechanism(market)
    is_able = other is not mechanism and refusal(other, market) is None
    return _try("mechanism", [other.name] * is_able)


def _try(argument: str, names: list[str]) -> str:
    return f"; try `{argument}={' or '.join(names)}`" if names else ""
