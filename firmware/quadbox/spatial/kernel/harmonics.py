"""The ambisonic encoder's gains, compiled."""

from quadbox.jit import kernel
from quadbox.spatial import harmonics as formula

harmonics = kernel(formula.harmonics)
