"""The arguments that `clinch` commands share, for plugins' commands to use too."""

from clinchkit.cli.options import (
    BaseOption,
    Format,
    FormatOption,
    MarketArgument,
    MechanismOption,
    OutputOption,
    SolverOption,
    chosen_format,
)

__all__ = [
    "BaseOption",
    "Format",
    "FormatOption",
    "MarketArgument",
    "MechanismOption",
    "OutputOption",
    "SolverOption",
    "chosen_format",
]
