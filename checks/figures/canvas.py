"""What the plots of this package share."""

from kinf.io.canvas import check_target, panels, plain, save

__all__ = ["check_target", "panels", "plain", "save"]
