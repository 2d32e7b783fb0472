"""An auction in another program: a market on each line in, an outcome on each line out."""

from typing import Any

from clinchkit.base import limits
from clinchkit.base.errors import Declined, InputError, PluginError
from clinchkit.base.notes import Note
from clinchkit.base.text import printable, quote, shorten
from clinchkit.formats.converter import to_data
from clinchkit.formats.documents import claims_in
from clinchkit.formats.jsontext import json_line, parse_json
from clinchkit.host.process import Child, split_command
from clinchkit.host.scopes import current_scope
from clinchkit.model.fields import fields_of
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome


def ask(command: str, market: Market, timeout: float) -> Outcome:
    """Each worker starts the program once, and again only after it has failed."""
    scope = current_scope()
    program = scope.kept(command, lambda: _Program(command))
    try:
        return _outcome(command, program.exchange(json_line(_spelt_out(market)), timeout), market)
    except PluginError:
        scope.discard(command)  # it may be hung, or out of step
        raise


def _outcome(command: str, line: bytes, market: Market) -> Outcome:
    try:
        data = parse_json(line)
    except InputError:
        shown = quote(line.decode(errors="replace").strip())
        raise _failure(command, "not-json", f"printed {shown}, not one line of JSON") from None
    if isinstance(data, dict) and data.get("error") is not None:
        raise _failure(
            command, "program-error", f"failed: {printable(shorten(str(data['error']), 300))}"
        )
    if isinstance(data, dict) and data.get("declined") is not None:
        why = printable(shorten(str(data["declined"]), 300))
        raise Declined(f"the command {quote(command)} cannot take this market: {why}")
    try:
        return claims_in(data, market)
    except InputError as error:
        raise _failure(command, "bad-outcome", f"printed a bad outcome: {error}") from None


def _spelt_out(market: Market) -> Any:
    """With every default filled in, so that a short program need not know them."""
    economy, features = market.economy, market.features
    keywords = [
        _fields(each, features)
        | ({"reserve": economy.reserve(each)} if "keyword-reserves" in features else {})
        for each in market.keywords
    ]
    bidders = [
        _fields(each, features)
        | ({} if economy.values_vary(each) else {"interests": list(economy.wanted(each))})
        for each in market.bidders
    ]
    own = {name: x for name, x in _fields(market, features).items() if x is not None}
    data = to_data(own | {"keywords": keywords, "bidders": bidders})
    for keyword in data["keywords"]:
        keyword["slots"] = keyword["slots"] or data["slots"]
    if (rates := sum(len(each["slots"]) for each in data["keywords"])) > limits.JSON_VALUES:
        text = f"a command would be sent {rates:,} rates, and the limit is {limits.JSON_VALUES:,}"
        raise Declined(Note(f"{text}; leave out the slots that nobody can fill", "too-large"))
    return data


def _fields(part: Any, features: frozenset[str]) -> dict[str, Any]:
    """A feature's field shows only in a market that uses it, and never beside its replacement."""
    model: type = type(part)
    shown = [x for x in fields_of(model) if x.feature is None or x.feature in features]
    by_keyword = [x for x in shown if x.shape == "by-keyword"]
    hidden = {name for x in by_keyword for name in (x.replaces if x.is_set(part) else [x.name])}
    return {x.name: getattr(part, x.name) for x in shown if x.name not in hidden}


def _failure(command: str, kind: str, what: str) -> PluginError:
    return PluginError(Note(f"the command {quote(command)} {what}", kind))


class _Program:
    def __init__(self, command: str) -> None:
        self._command, self._answered = command, False
        try:
            self._child = Child(split_command(command))
        except OSError as error:
            raise _failure(command, "not-started", f"cannot be started: {error.strerror}") from None

    def exchange(self, line: str, timeout: float) -> bytes:
        # A spare line would pass for the next answer, and put every later one out of step.
        if self._answered and (extra := self._child.unread().strip()):
            shown = quote(extra.decode(errors="replace"))
            raise _failure(
                self._command, "spare-line", f"printed {shown} unasked; print one line a market"
            )
        self._child.send(line.encode())
        try:
            answer = self._child.receive(timeout)
        except TimeoutError:
            cure = "it must flush each line, or else raise `timeout=`"
            raise _failure(
                self._command, "timeout", f"gave no answer in {timeout:g} s; {cure}"
            ) from None
        if not answer:
            status = self._child.status
            cure = "" if status else "; it must keep reading markets until its input ends"
            raise _failure(
                self._command, "exited", f"exited with status {status} and no answer{cure}"
            )
        self._answered = True
        return answer

    def close(self) -> None:
        self._child.close()
