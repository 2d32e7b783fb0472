"""The `clinch` command."""

from clinchkit.cli.app import main

__all__ = ["main"]
