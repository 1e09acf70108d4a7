"""Samples Young diagrams exactly from the Schur–Weyl distribution f_μ = d_μ m_μ / dⁿ.

With a Poisson number of cells, the hooks μ_i + d − i are a determinantal process: d fermions in the
lowest Charlier functions. A sample of that with slightly too few cells is then grown to n, so the
work is about √n steps and not n. Given its size, the diagram is exact at every step.
"""

from math import sqrt

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pbtc.theory.diagrams import Shapes
from pbtc.theory.dimensions import Floats

# The Charlier functions fall as exp(-x²) past their turning points, in the hook's square root.
_MARGIN = 6
_UNREACHED = 1e-18
_ENTRIES_AT_ONCE = 1 << 17


class SchurSampler:
    """Samples Young diagrams of `size` cells and at most d rows, by the Schur–Weyl distribution."""

    def __init__(self, size: int, d: int, random: Generator) -> None:
        self._size, self._d, self._random = size, d, random
        self._hooks, self._functions = _charlier_functions(max(size - sqrt(size), 0) / d, d)
        self._factors = _weyl_factors(size + d)
        self._changes = np.roll(self._factors, 1) / self._factors

    @property
    def batch(self) -> int:
        """How many samples to ask for at a time, so that the arrays stay in the CPU's cache."""
        return _ENTRIES_AT_ONCE // self._d

    @property
    def work(self) -> int:
        """The cost of one sample, as the number of array entries that it reads."""
        return self._functions.size

    def sample(self, tries: int) -> Shapes:
        """Independent samples, by rejection: about five in six of the `tries` are accepted."""
        stairs = np.arange(self._d)[::-1]
        most = _ENTRIES_AT_ONCE // max(len(self._hooks), self._d**2 // 2)
        hooks = np.vstack([self._fermions(min(most, left)) for left in range(tries, 0, -most)])
        missing = self._size - (hooks - stairs).sum(axis=1)
        # Those that miss the most go first, so that the ones still growing are a slice.
        order = np.argsort(-missing, kind="stable")[: np.count_nonzero(missing >= 0)]
        hooks, missing = hooks[order], missing[order]
        products = self._products(hooks)
        for step in range(missing.max(initial=0)):
            growing = np.count_nonzero(missing > step)
            self._grow(hooks[:growing], products[:growing])
        return hooks - stairs

    def growth_probabilities(self, shapes: Shapes) -> Floats:
        """For each row, the probability that Schur–Weyl growth adds the next box there."""
        hooks = shapes - np.arange(self._d)
        return np.asarray(self._products(hooks) * _free(hooks) / self._d)

    def grown(self, shapes: Shapes) -> Shapes:
        """Each Young diagram with one more cell, in a row sampled by `growth_probabilities`."""
        rows = self._choose(self.growth_probabilities(shapes))
        return np.asarray(shapes + (rows[:, None] == np.arange(self._d)))

    def _fermions(self, count: int) -> Shapes:
        """Samples the determinantal process point by point, and returns decreasing hooks."""
        functions, d = self._functions, self._d
        across = np.ascontiguousarray(functions.T)
        density = np.tile(np.square(functions).sum(axis=1), (count, 1))
        taken, places = np.zeros((count, d, d)), np.zeros((count, d), dtype=np.int64)
        for i in range(d):
            places[:, i] = self._choose(density)
            new = functions[places[:, i]]
            earlier = taken[:, :i]
            for _ in range(2):  # Once more, for what rounding leaves.
                new -= ((earlier @ new[:, :, None]).transpose(0, 2, 1) @ earlier)[:, 0]
            taken[:, i] = new = new / np.linalg.norm(new, axis=1, keepdims=True)
            overlaps = new @ across
            density -= np.square(overlaps, out=overlaps)
            density[np.arange(count), places[:, i]] = 0
            np.maximum(density, 0, out=density)
        return np.asarray(self._hooks[np.sort(places)[:, ::-1]])

    def _grow(self, hooks: Shapes, products: Floats) -> None:
        """Adds a random cell to each Young diagram, and updates its Weyl `products`, in place."""
        moved = np.arange(len(hooks)), self._choose(products * _free(hooks))
        products *= self._changes[hooks - hooks[moved][:, None]]
        hooks[moved] += 1
        products[moved] = self._factors[hooks[moved][:, None] - hooks].prod(axis=1)

    def _products(self, hooks: Shapes) -> Floats:
        """For each row, the product of its factors in Weyl's dimension formula."""
        products = np.ones(hooks.shape)
        for other in hooks.T:
            products *= self._factors[hooks - other[:, None]]
        return products

    def _choose(self, weights: Floats) -> NDArray[np.intp]:
        sums = weights.cumsum(axis=1)
        marks = self._random.random((len(sums), 1)) * sums[:, -1:]
        return np.asarray((sums > marks).argmax(axis=1))


def _weyl_factors(widest: int) -> Floats:
    """A table of the factors (gap + 1) / gap in Weyl's dimension formula, by the gap of two rows.

    It is 1 for a row against itself, and at the gap -1, where `_free` stands for its zero.
    """
    gaps = np.arange(1, widest + 1)
    return np.concatenate([[1.0], 1 + 1 / gaps, 1 - 1 / gaps[:0:-1], [1.0]])


def _free(hooks: Shapes) -> NDArray[np.bool_]:
    free = np.ones(hooks.shape, dtype=np.bool_)
    free[:, 1:] = hooks[:, :-1] - hooks[:, 1:] > 1
    return free


def _charlier_functions(mean: float, d: int) -> tuple[Shapes, Floats]:
    """The hooks of non-negligible weight, and the lowest d Charlier functions on them."""
    # Imported here because commands that only check a file never need scipy.
    from scipy.linalg import eigh_tridiagonal

    reach = sqrt(d) + _MARGIN
    hooks = np.arange(int(max(sqrt(mean) - reach, 0) ** 2), int((sqrt(mean) + reach) ** 2) + 1)
    _, functions = eigh_tridiagonal(
        hooks + mean, -np.sqrt(mean * hooks[1:]), select="i", select_range=(0, d - 1)
    )
    reached = np.square(functions).sum(axis=1) > _UNREACHED
    return hooks[reached], np.asarray(functions[reached], dtype=np.float64)
