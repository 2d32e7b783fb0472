from clinchkit.analysis.explanation import explain

__all__ = ["explain"]
