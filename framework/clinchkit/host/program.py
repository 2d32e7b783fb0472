"""An auction in another program: a market on each line in, an outcome on each line out."""

import io
import os
import shlex
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any, cast

import attrs

from clinchkit.base import limits
from clinchkit.base.errors import Declined, InputError, PluginError
from clinchkit.base.text import printable, quote, shorten
from clinchkit.formats.converter import to_data
from clinchkit.formats.documents import claims_in
from clinchkit.formats.jsontext import json_line, parse_json
from clinchkit.host.workers import kept_open
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import BASIC_FIELDS, Market
from clinchkit.model.outcome import Outcome

_running: dict[tuple[str, int], "_Program"] = {}


def ask(command: str, market: Market, timeout: float) -> Outcome:
    """Each worker starts the program once, and keeps it until the work ends."""
    key = (command, threading.get_ident())
    if key not in _running:
        _running[key] = _Program(command)
        kept_open.callback(lambda: _running.pop(key).close())
    line = _running[key].exchange(json_line(_spelt_out(market)), timeout)
    try:
        data = parse_json(line.decode(errors="replace"))
    except InputError:
        shown = quote(line.decode(errors="replace").strip())
        raise _failure(command, f"printed {shown}, not one line of JSON") from None
    if isinstance(data, dict) and data.get("error") is not None:
        raise _failure(command, f"failed: {printable(shorten(str(data['error']), 300))}")
    if isinstance(data, dict) and data.get("declined") is not None:
        why = printable(shorten(str(data["declined"]), 300))
        raise Declined(f"the command {quote(command)} cannot take this market: {why}")
    try:
        return claims_in(data, market)
    except InputError as error:
        raise _failure(command, f"printed a bad outcome: {error}") from None


def _split(command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"cannot be split into words: {str(error).lower()}", "command") from None
    if not words:
        raise InputError("is empty; name a program", "command")
    return words


def _spelt_out(market: Market) -> Any:
    """With every default filled in, so that a short program need not know them."""
    data, names = to_data(market), [keyword.name for keyword in market.keywords]
    keywords = [
        {"name": each.name, "volume": each.volume, "slots": market.rates(each)} | to_data(each)
        for each in market.keywords
    ]
    bidders = [_bidder(each, names, market.features) for each in market.bidders]
    prices = {"tick": market.tick, "reserve": market.reserve}
    return to_data({**prices, **data, "keywords": keywords, "bidders": bidders})


def _bidder(bidder: Bidder, keywords: list[str], features: frozenset[str]) -> dict[str, Any]:
    """A feature is spelt out only in a market that uses it, and then for every bidder."""
    fields = attrs.asdict(bidder, recurse=False)
    shown = {key: item for key, item in fields.items() if key in BASIC_FIELDS or key in features}
    return shown | ({"interests": keywords} if bidder.interests is None else {})


def _failure(command: str, what: str) -> PluginError:
    return PluginError(f"the command {quote(command)} {what}")


class _Program:
    def __init__(self, command: str) -> None:
        self._command, self._late, self._answered = command, False, False
        try:
            # Its own process group, so that stopping it stops its children too.
            self._process = subprocess.Popen(
                _split(command),
                bufsize=0,  # unbuffered pipes can be closed at any moment, even by a signal handler
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            raise _failure(command, f"cannot be started: {error.strerror}") from None
        self._stdin = cast(io.FileIO, self._process.stdin)
        self._stdout = cast(io.FileIO, self._process.stdout)
        self._lines = io.BufferedReader(self._stdout)

    def exchange(self, line: str, timeout: float) -> bytes:
        if extra := self._unread().strip():
            shown = quote(extra.decode(errors="replace"))
            raise _failure(self._command, f"printed {shown} unasked; print one line a market")
        watchdog = threading.Timer(timeout, self._give_up)
        watchdog.daemon = True
        watchdog.start()
        try:
            with suppress(OSError):  # if it has gone, the read below says so
                unsent = memoryview(line.encode() + b"\n")
                while unsent:
                    unsent = unsent[self._stdin.write(unsent) :]
            answer = self._lines.readline(limits.FILE_BYTES)
            status = None if answer else self._process.wait()
        finally:
            watchdog.cancel()
        if self._late:
            cure = "it must flush each line, or else raise `timeout=`"
            raise _failure(self._command, f"gave no answer in {timeout:g} s; {cure}")
        if not answer:
            cure = "" if status else "; it must keep reading markets until its input ends"
            raise _failure(self._command, f"exited with status {status} and no answer{cure}")
        self._answered = True
        return answer

    def _unread(self) -> bytes:
        """A spare line would pass for the next answer, and put every later one out of step."""
        if sys.platform == "win32" or not self._answered:
            return b""
        os.set_blocking(self._stdout.fileno(), False)
        try:
            return self._lines.peek()
        finally:
            os.set_blocking(self._stdout.fileno(), True)

    def close(self) -> None:
        """End its input, give it a moment to finish, and then stop whatever is left."""
        self._stdin.close()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(timeout=0.3)
        finally:  # even on a second Ctrl-C
            self._kill()
        self._process.wait()
        self._stdout.close()

    def _give_up(self) -> None:
        self._late = True
        self._kill()

    def _kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
