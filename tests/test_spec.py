"""Slips that are natural in a notebook are either accepted or explained."""

import traceback

import numpy as np
import pytest

import pbtc
from tests.samples import sample


def test_numpy_values_are_numbers():
    spec = pbtc.loads(
        "param w = 1 op f(a: const uint(w)[2], b: uint(w)) { b += a[2] }", w=np.int64(3)
    )
    values = {"a": np.array([1, 5]), "b": np.int64(2)}
    result = spec.run(shots=np.int64(10), seed=np.int64(1), noise=np.float32(0), values=values)
    assert result.as_dict()["states"][0]["registers"] == {"a": [1, 5], "b": 7}
    assert type(result.shots) is int


@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        (lambda: sample("dpbt_epr").estimate(n=5), r"with_parameters\(n=…\)"),
        (lambda: sample("dpbt_epr").theory(n=5), r"with_parameters\(n=…\)"),
        (lambda: sample("dpbt_epr").run(n=5), r"with_parameters\(n=…\)"),
        (lambda: sample("dpbt_epr").scan("theory", {"n": [2]}, d=3), r"with_parameters\(d=…\)"),
        (lambda: sample("dpbt_epr").check(method="sweep,qpe-standard"), "only `-D`"),
        (lambda: sample("arithmetic").run(op="rotate_inverse"), "--set r=…"),
        (lambda: pbtc.load("dpbt_epr"), "pbtc samples"),
        (lambda: pbtc.loads("const a = sin(1)^2").check(), r"written `\*\*`"),
        (lambda: pbtc.loads("const a = 2**0.5").check(), "sqrt"),
    ],
)
def test_a_slip_gets_its_hint(slip, hint):
    with pytest.raises(pbtc.PbtError, match=f"help: .*{hint}"):
        slip()


def test_a_spec_shows_its_name_and_every_parameter():
    spec = pbtc.loads("param n = 3\nparam k = n - 1\nparam a = 1 / n\nparam b = 0.5", n=4)
    assert repr(spec) == "Spec('spec.pbt', n=4, k=3, a=1/4, b=1/2)"
    assert spec.parameters == {"n": 4}
    inexact = pbtc.loads("param a = pi\nparam b = sqrt(2)")
    assert repr(inexact) == "Spec('spec.pbt', a=3.141592653589793, b=sqrt(2))"


def test_a_traceback_leaves_out_the_compiler():
    with pytest.raises(pbtc.PbtError) as caught:
        pbtc.loads("op double(x: uint(3)) { x += x }").check()
    assert len(traceback.extract_tb(caught.tb)) <= 3
    assert caught.value.__context__ is None or caught.value.__suppress_context__
