"""What one piece of work keeps open between its tasks, such as an outside program.

Each has a scope of its own, so that the end of one, in a thread or on a cluster, harms no other.
"""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar, cast

from clinchkit.base.errors import PluginError


class Closable(Protocol):
    def close(self) -> None: ...


Resource = TypeVar("Resource", bound=Closable)


class Scope:
    """Each thread has its own resources. Any thread, or a signal handler, may close them all."""

    def __init__(self, outer: "Scope | None" = None) -> None:
        self.outer = outer
        self._open: dict[Hashable, Closable] = {}
        self._ended = False

    def kept(self, key: Hashable, start: Callable[[], Resource]) -> Resource:
        key = (key, threading.get_ident())
        if (resource := self._open.get(key)) is None:
            resource = self._open[key] = start()
        if self._ended:
            self.close()
            raise PluginError("the run that this task belongs to has ended")
        return cast(Resource, resource)

    def discard(self, key: Hashable) -> None:
        if resource := self._open.pop((key, threading.get_ident()), None):
            resource.close()

    def close(self) -> None:
        self._ended = True
        with ExitStack() as closing:
            for key in list(self._open):
                if resource := self._open.pop(key, None):
                    closing.callback(resource.close)


_current: ContextVar[Scope | None] = ContextVar("scope", default=None)


def current_scope() -> Scope:
    scope = _current.get()
    assert scope is not None, "an outside program runs only under `with kept_open`"
    return scope


@contextmanager
def within(scope: Scope) -> Iterator[None]:
    """For one task of some longer work: the scope stays open afterwards."""
    token = _current.set(scope)
    try:
        yield
    finally:
        _current.reset(token)


class _KeptOpen:
    def __enter__(self) -> None:
        _current.set(Scope(_current.get()))

    def __exit__(self, *_: object) -> None:
        scope = current_scope()
        _current.set(scope.outer)
        scope.close()


kept_open = _KeptOpen()
"""`with kept_open:` is a new scope, which is closed at the end of the block."""
