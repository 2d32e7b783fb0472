from clinchkit.analysis.sweep import sweep

__all__ = ["sweep"]
