"""Truthful ad auctions for bidders with budgets, and a certifier for anyone's auction.

The public API is the names in `__init__.pyi` and those in the `__all__` of `clinchkit.testing`,
`clinchkit.toolkit` and `clinchkit.toolkit.options`. Plugins may add functions and types.
"""

from importlib import import_module

import lazy_loader

from clinchkit.base.display import load_views_with
from clinchkit.base.exports import plugin_export, plugin_exports

# Each name is loaded on first use, so that a program pays only for what it calls.
_own_name, _, __all__ = lazy_loader.attach_stub(__name__, __file__)

load_views_with(lambda: import_module("clinchkit.views.registered"))


def __getattr__(name: str) -> object:
    return _own_name(name) if name in __all__ else plugin_export(name)


def __dir__() -> list[str]:
    return sorted([*__all__, *plugin_exports()])
