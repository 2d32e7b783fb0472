"""The auction and its checkers, as a proof runs them."""

from fractions import Fraction
from typing import Any

from clinchkit.base.text import shorten
from clinchkit.certification.trials import Trial, judge
from clinchkit.formats.converter import to_data
from clinchkit.formats.jsontext import json_line
from clinchkit.host.case import Case, Finding
from clinchkit.host.lookup import get_checker
from clinchkit.host.runner import execute
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.watch import Watch


class ProofCase(Case):
    """Keeps no memo of outcomes, whose keys would be amounts."""

    __slots__ = ()

    def __attrs_post_init__(self) -> None:
        pass

    def outcome_of(self, market: Market) -> Outcome:
        return self._run(market)

    def misreport(self, index: int, value: Fraction) -> Outcome:
        return self._run(self.market.with_value(index, value))


class Bench:
    """The mechanism, run with `exact`, and the checkers."""

    def __init__(self, trial: Trial) -> None:
        if trial.subject.command is not None:
            raise Obstacle(
                "an outside program cannot be run on unknown amounts; write it as a Python "
                'plugin, or give the domain "samples"',
                "unsupported",
            )
        self.trial, self.seed = trial, trial.subject.seed
        self.mechanism, self.options = trial.subject.fitted(exact=True)
        self.checkers = {name: get_checker(each) for name, each in trial.checkers.items()}
        self.uses_tick = bool(trial.subject.uses_tick)

    def run(self, market: Market) -> Outcome:
        return execute(self.mechanism, market, self.options)

    def judge(self, name: str, market: Market, outcome: Outcome, **fields: Any) -> Finding:
        fields |= {"model": ProofCase, "parameters": self.trial.parameters[name]}
        return judge(self.checkers[name], self.trial.case(market, outcome, self.run, **fields))

    def watch(self, name: str | None = None) -> Watch:
        roots: list[tuple[str, Any]] = [("self", self.mechanism), ("options", self.options)]
        if name:
            roots += ("self", self.checkers[name]), ("parameters", self.trial.parameters[name])
        return Watch(roots)


def shown(market: Market) -> str:
    return shorten(json_line(to_data(market)), 600)
