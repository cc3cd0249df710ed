"""The old home of `Bounds`."""

from bounds.framework.bound import Bound
from bounds.framework.bound_list import Bounds

__all__ = ["Bound", "Bounds"]
