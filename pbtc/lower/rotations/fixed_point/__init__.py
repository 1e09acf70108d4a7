"""Computes rotation angles by reversible fixed-point arithmetic. docs/angles.md has the method."""

from pbtc.lower.rotations.fixed_point.angle import angle_steps
from pbtc.lower.rotations.fixed_point.weights import Factor, Weight

__all__ = ["Factor", "Weight", "angle_steps"]
