"""Truthful ad auctions for bidders with budgets, and a certifier for anyone's auction.

The public API is the names in `__init__.pyi` and those in the `__all__` of `clinchkit.testing`,
`clinchkit.toolkit` and `clinchkit.toolkit.options`.
"""

from importlib import import_module

import lazy_loader

from clinchkit.base.display import load_views_with

# Each name is loaded on first use, so that a program pays only for what it calls.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

load_views_with(lambda: import_module("clinchkit.views.registered"))
