"""Chains of `else if` that are too long for one nested formula."""

import pytest

import pbtc
from pbtc.scan.packing import pack, unpack
from tests.programs import check_every_input


def chain(arms, value):
    return "".join(f"if x <= {k} then {value(k)} else " for k in range(arms))


@pytest.mark.parametrize("arms", [110, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_first_true_arm_gives_the_value(arms):
    text = f"op f(x: const uint(10), y: uint(3)) {{ y += {chain(arms, lambda k: k % 7 + 1)} 0 }}"
    ranges = {"x": range(arms + 9), "y": [0]}
    check_every_input(text, ranges, lambda x, y: {"y": (x % 7 + 1) * (x < arms)})


@pytest.mark.slow
@pytest.mark.parametrize("value", [lambda k: k % 7, lambda k: f"1 / {k % 7 + 2}"])
def test_a_long_chain_is_verified_in_qsharp(value):
    text = f"op f(x: const uint(10)) {{ phase by turns = ({chain(1000, value)} 0) / 8 }}"
    assert pbtc.loads(text).verify().ok


@pytest.mark.slow
def test_the_longest_chain_is_packed_for_a_scan(tmp_path):
    module = pbtc.loads(f"def f(x) = {chain(2000, str)} 0")._program.module
    assert unpack(pack(module), tmp_path).declarations["f"].body.span.text.endswith("1999 else  0")


@pytest.mark.slow
def test_a_counter_steers_a_loop_through_a_long_chain_of_calls():
    spec = pbtc.loads(
        "op g[n, k](a: bit) { if n > 0 { g[n - 1, k](a) } else { for j in 1..k { a ^= 1 } } }"
        "op f(a: bit) { for i in 1..100 { g[1500, i](a) } }"
    )
    assert spec.estimate(physical=False).operation.depth == sum(range(101))
