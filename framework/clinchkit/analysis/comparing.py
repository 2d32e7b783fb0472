from clinchkit.analysis.comparison import compare

__all__ = ["compare"]
