from itertools import combinations
from math import prod

import pytest

from pbtc.report.bratteli import drawn_ports, levels


def weyl_dimension(irrep, d):
    weight = [*irrep.rows, *[0] * (d - len(irrep.rows))]
    weight[-1] -= irrep.dual
    pairs = list(combinations(range(d), 2))
    return prod(weight[i] - weight[j] + j - i for i, j in pairs) // prod(j - i for i, j in pairs)


@pytest.mark.parametrize("d", [2, 3, 4, 16])
@pytest.mark.parametrize("n", [1, 2, 3, 1000])
def test_paths_times_dimensions_fill_the_space(n, d):
    """Mixed Schur-Weyl duality, on every level."""
    paths = {}
    for qudits, level in enumerate(levels(drawn_ports(n, d), d)):
        paths = {i: sum(paths[p] for p in parents) if qudits else 1 for i, parents in level.items()}
        assert sum(count * weyl_dimension(i, d) for i, count in paths.items()) == d**qudits
        assert len(level) <= 9
    assert qudits - 1 >= min(n, 4)
