from clinchkit.analysis.delivery import deliver

__all__ = ["deliver"]
