"""A preparation or a bound needs nothing but one record in its table."""

from dataclasses import replace

import pytest

from pbtc.protocol import preparations
from pbtc.protocol.bounds import BOUNDS, Bound
from pbtc.protocol.eigenvalues import Eigenvalues
from pbtc.protocol.preparations import PREPARATIONS, Preparation
from pbtc.protocol.request import split_error
from tests.samples import sample


def test_the_cheapest_preparation_is_taken_wherever_it_stands(monkeypatch):
    spec = sample("ppbt_opt", n=2)
    special, general = PREPARATIONS[1], Preparation("general", "resources", "weighted_resource")
    costs = []
    for table in [special], [general], [special, general], [general, special]:
        monkeypatch.setattr(preparations, "PREPARATIONS", table)
        costs.append(spec.estimate(physical=False).protocol.cost)
    assert costs[0] != costs[1] and costs[2:] == [min(costs[:2])] * 2
    monkeypatch.setattr(
        preparations, "PREPARATIONS", [replace(special, largest_dimension=1), general]
    )
    assert spec.estimate(physical=False).protocol.cost == costs[1] and spec.verify().ok


def test_a_third_bound_has_its_own_polynomial_and_guarantee(monkeypatch):
    def halved(eigenvalues):
        spectrum = Eigenvalues.worst_case_spectrum(eigenvalues)
        return replace(spectrum, values=spectrum.values / 2)

    monkeypatch.setitem(BOUNDS, "wary", Bound("wary", halved, "it is wary", assumes_resource=False))
    usual, wary = (
        sample("dpbt_epr", n=2).estimate(method="amplify", bound=bound, physical=False)
        for bound in ("any", "wary")
    )
    assert wary.amplification.degree > usual.amplification.degree
    assert (wary.amplification.bound, wary.notes) == ("wary", ("it is wary",))


@pytest.mark.parametrize("preparation", PREPARATIONS, ids=lambda one: one.entry)
@pytest.mark.parametrize("has_polynomial", [False, True])
def test_the_shares_that_are_spent_add_up_to_the_error(preparation, has_polynomial):
    shares = split_error(1e-3, preparation, has_polynomial)
    rounds = not (has_polynomial and preparation.is_exact)
    assert shares.rounding * rounds + shares.polynomial == 1e-3
