"""How a model shows itself. The views register the functions, so that no model imports a view."""

from collections.abc import Callable
from functools import singledispatch
from typing import Any

_loaders: list[Callable[[], object]] = []


@singledispatch
def as_text(model: object) -> str:
    return object.__repr__(model)


@singledispatch
def as_html(model: object) -> str | None:
    return None


@singledispatch
def as_frame(model: object) -> Any:
    raise TypeError(f"{type(model).__name__} has no table to make a frame of")


def load_views_with(loader: Callable[[], object]) -> None:
    """`loader` registers the views. It is called on first use, because they are slow to import."""
    _loaders.append(loader)


class Displayed:
    """A result that reads as a table in a terminal, in a notebook and in pandas."""

    __slots__ = ()

    def __repr__(self) -> str:
        return as_text(self._with_views()).rstrip()

    def _repr_html_(self) -> str | None:
        return as_html(self._with_views())

    def to_frame(self) -> Any:
        """A pandas frame, with amounts as floats."""
        return as_frame(self._with_views())

    def _with_views(self) -> "Displayed":
        for load in _loaders:
            load()
        return self
