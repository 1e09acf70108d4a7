"""Builds a QSVT polynomial of high degree through any heights, by smoothing a staircase.

Each singular value has a step of its own. A Kaiser window rounds the edges, and hardly overshoots.
The steps' levels are then corrected for what their neighbours leak into them.
"""

from math import log

import numpy as np

from pbtc.theory.amplification.polynomial import AngleSpectrum
from pbtc.theory.amplification.series import Series

_CORRECTIONS = 12
_LEAST_BETA = 2


def smoothed(target: AngleSpectrum, degree: int, allowed: float) -> Series:
    """A polynomial near the target's heights: within `allowed`, if its degree resolves them."""
    angles, heights = target.angles, target.heights
    assert heights is not None
    cells = 1 << (2 * degree).bit_length()
    grid, orders = (np.arange(cells) + 0.5) * np.pi / 2 / cells, np.arange(1, degree + 1, 2)
    steps = np.searchsorted((angles[1:] + angles[:-1]) / 2, grid)
    # The window's sidelobes leak about exp(−β) of each jump. A larger β would only blur more.
    jumps = np.abs(np.diff(heights, prepend=heights[0]))
    beta = max(log(1 + jumps[heights == heights.max()].max() / allowed), _LEAST_BETA)
    window = np.i0(beta * np.sqrt(1 - (orders / (degree + 1)) ** 2)) / np.i0(beta)
    window = window * np.exp(-0.25j * np.pi * orders / cells)  # The grid starts half a cell in.
    levels, best, least = heights, None, np.inf
    for _ in range(_CORRECTIONS):
        half = np.append(levels[steps], levels[steps[::-1]])
        waves = np.fft.rfft(np.append(half, -half), norm="forward")[orders]
        series = Series(-2 * (waves * window).imag)
        if (bound := target.bound(series)) >= least:
            break
        best, least = series, bound
        levels = np.clip(levels + heights - series(angles), -1, 1)
    assert best
    return best.within_one()
