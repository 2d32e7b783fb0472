"""The functions and types that plugins add to `clinchkit`, as entry points in `clinchkit.api`.

They are entry points and not hooks, so that looking for one imports no other plugin.
"""

from typing import Any

from clinchkit.base.errors import PluginError


def plugin_exports() -> dict[str, list[Any]]:
    """The entry points that claim each name."""
    from importlib.metadata import entry_points

    claims: dict[str, list[Any]] = {}
    for point in entry_points(group="clinchkit.api"):
        claims.setdefault(point.name, []).append(point)
    return claims


def plugin_export(name: str) -> Any:
    claims = [] if name.startswith("_") else plugin_exports().get(name, [])
    if not claims:
        raise AttributeError(f"module 'clinchkit' has no attribute {name!r}")
    if len(claims) > 1:
        modules = " or ".join(point.module for point in claims)
        raise PluginError(f"several packages claim clinchkit.{name}; import it from {modules}")
    return claims[0].load()
