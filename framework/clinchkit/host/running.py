"""Runs one mechanism on one market, after making sure that the pieces fit."""

from typing import Any

import attrs

from clinchkit.base import limits
from clinchkit.base.errors import Declined, InputError, PluginError, blaming
from clinchkit.host.interfaces import Mechanism, Options, Progress, Solver
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism, get_solver
from clinchkit.host.registry import registry
from clinchkit.model.market import Market, check_market
from clinchkit.model.outcome import Outcome, Share

_DEFAULTS = ("divisible", "polyhedral")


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
) -> Outcome:
    """Run an auction: by default `divisible` where it applies, else `polyhedral`.

    `base` is the mechanism whose shares a lottery rounds, `draws` the pages drawn for each keyword
    and `seed` what makes them repeatable. `exact` refuses any result that is not. `ledger` records
    who clinched how much at what price.
    """
    check_market(market)
    if not 1 <= draws <= limits.DRAWS // len(market.keywords):
        raise InputError(f"must be 1 or more, for at most {limits.DRAWS:,} pages in all", "draws")
    options = Options(
        solver=None if solver is None else get_solver(solver),
        base=None if base is None else get_mechanism(base),
        seed=None if seed is None else int(seed),
        draws=draws,
        exact=exact,
        ledger=ledger,
        progress=progress,
    )
    if mechanism is None:
        auction = default_mechanism(market, options.solver)
    else:
        auction = get_mechanism(mechanism)
    return execute(auction, market, fit_options(auction, options))


def default_mechanism(market: Market, solver: SolverRef | None = None) -> Mechanism:
    defaults = [get_mechanism(name) for name in _DEFAULTS]
    able = [each for each in defaults if each.decline(market) is None]
    suited = [each for each in able if solver is None or takes_solver(each, get_solver(solver))]
    return (suited or able)[0]


def takes_solver(mechanism: Mechanism, solver: Solver[Any, Any]) -> bool:
    """A mechanism with a base hands the solver on to it."""
    return solver.kind in mechanism.solver_kinds or "base" in mechanism.accepts


def fit_options(mechanism: Mechanism, options: Options) -> Options:
    """Refuse what `mechanism` would ignore, and fill in its default solver."""
    asked = {"base": options.base, "draws": options.draws != 1, "ledger": options.ledger}
    for option, given in asked.items():
        if given and option not in mechanism.accepts:
            able = [each.name for each in _installed("mechanism") if option in each.accepts]
            raise Declined(f"{mechanism.name} has no use for --{option}{_try('mechanism', able)}")
    if options.solver is None:
        default = mechanism.default_solver
        return attrs.evolve(options, solver=get_solver(default)) if default else options
    if not takes_solver(mechanism, options.solver):
        able = [each.name for each in _installed("solver") if takes_solver(mechanism, each)]
        raise Declined(
            f"{mechanism.name} cannot use {options.solver.name}, a solver of kind "
            f"{options.solver.kind}{_try('solver', able) or '; leave --solver out'}"
        )
    return options


def execute(mechanism: Mechanism, market: Market, options: Options) -> Outcome:
    """Run `mechanism` with options that already fit it."""
    with blaming(f"mechanism {mechanism.name}"):
        if reason := mechanism.decline(market):
            raise Declined(f"{mechanism.name} cannot take this market: {reason}{_instead(market)}")
        outcome = mechanism.run(market, options)
        _check_shape(mechanism, market, outcome)
    if options.exact and not outcome.exact:
        raise Declined(f"{mechanism.name} has no exact result here; leave --exact out")
    solver = outcome.solver or (options.solver.name if options.solver else None)
    return attrs.evolve(outcome, mechanism=mechanism.name, solver=solver)


def solve(solver: Solver[Any, Any], problem: object) -> Any:
    """Call a solver, so that a crash or a refusal names it and its alternatives."""
    try:
        with blaming(f"solver {solver.name}"):
            return solver.solve(problem)
    except Declined as refusal:
        peers = [each.name for each in _installed("solver") if each.kind == solver.kind]
        others = _try("solver", [name for name in peers if name != solver.name])
        raise Declined(f"{solver.name} cannot take this problem: {refusal}{others}") from None


def _check_shape(mechanism: Mechanism, market: Market, outcome: object) -> None:
    if not isinstance(outcome, Outcome):
        fault = f"returned {type(outcome).__name__}, not an Outcome"
    elif [each.name for each in outcome.bidders] != [each.name for each in market.bidders]:
        fault = "did not list the market's bidders in order"
    elif not all(isinstance(share, Share) for share in outcome.shares):
        fault = "returned shares that are not Share objects"
    else:
        return
    raise PluginError(f"mechanism {mechanism.name} {fault}; build the result with Outcome.of")


def _installed(kind: str) -> list[Any]:
    return [entry.item for entry in registry().entries(kind).values()]


def _instead(market: Market) -> str:
    return _try("mechanism", [default_mechanism(market).name])


def _try(flag: str, names: list[str]) -> str:
    return f"; try --{flag} {' or '.join(names)}" if names else ""
