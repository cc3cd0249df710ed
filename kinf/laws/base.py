"""The old home of these two."""

from kinf.laws.sketch import Sketch as Sketch
from kinf.laws.transform import Transform as Transform
