import numpy as np

from pbtc.circuit.optimiser.multiplexer import _masks, _parities, _spanning_walk


def test_the_beam_search_ends_where_the_last_mask_is_far_from_the_end():
    addresses = (0, 1, 9, 16, 17, 18, 19, 24, 25, 27, *range(32, 38), *range(40, 44))
    addresses += (*range(48, 53), *range(56, 60), 64, 65, 66, 72, 73, 80)
    masks = _masks(_spanning_walk(addresses, 7, frozenset({4})))
    assert masks[-1] == 4
    assert np.linalg.matrix_rank(_parities(addresses, 7)[:, list(masks)]) == len(addresses)
