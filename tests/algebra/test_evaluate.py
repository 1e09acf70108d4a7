"""Which formulas are worked out in 64 bits."""

import numpy as np
import pytest

from pbtc.algebra import operators as op
from pbtc.algebra.evaluate import evaluate_exactly, fits_int64
from pbtc.algebra.expr import ONE, Expr, Kind, Var


@pytest.mark.parametrize(("modulus", "fits"), [(3, True), (61, True), (64, False), (100, False)])
def test_a_shift_fits_just_where_its_places_allow(modulus, fits):
    places = Var("places", 0, 127)
    value = op.shifted(Kind.LEFT, ONE, op.remainder(Expr.of(places), Expr(modulus)))
    assert fits_int64(value) == fits
    found = evaluate_exactly(value, {places: np.arange(128)})
    assert found.tolist() == [1 << k % modulus for k in range(128)]
