"""Pieces that differ only in width are one Q# operation, with the gates of each."""

import re

import pytest

import pbtc
from pbtc.emit.qsharp.widths import Family, shape_of
from tests.samples import sample

ADDERS = "op f({}) {{ {} }}".format(
    ", ".join(f"a{w}: uint({w}), b{w}: uint({w})" for w in (9, 10, 14)),
    "; ".join(f"b{w} += a{w}" for w in (9, 10, 14)),
)
ANGLE = "op f(x: uint(5), y: uint(5), t: bit) { rotate t by weights = [x + 1, y + 2] }"


def adders(project):
    return re.findall(r"^operation (Add\w*)", project.files["src/Circuits.qs"], re.MULTILINE)


def test_a_family_s_numbers_follow_the_widths():
    def body(a, b):
        return [f"for i in 0..{a - 2} {{ F_2(1e-05, 0.5, a[{a - b} - i], b[i - {b - 1}], 7); }}"]

    family = Family(body(9, 4), {"a": 9, "b": 4})
    assert shape_of(body(9, 4)) == shape_of(body(12, 5))
    assert family.admits(body(12, 5), {"a": 12, "b": 5})
    assert not family.admits(body(13, 5), {"a": 14, "b": 5})
    assert family.lines({"a": "A", "b": "B"}) == [
        "for i in 0..A - 2 { F_2(1e-05, 0.5, a[A - B - i], b[i - (B - 1)], 7); }"
    ]


@pytest.mark.parametrize("other", ["Ry(2.5, q[0]);", "Ry(1.25, q[0]);", "Ry_2(1.5, q[0]);"])
def test_another_angle_or_callee_is_another_shape(other):
    assert shape_of([other]) != shape_of(["Ry(1.5, q[0]);"])


@pytest.mark.parametrize("goal", ["gates", "toffoli", "qubits"])
def test_three_widths_take_one_adder(goal):
    assert adders(pbtc.loads(ADDERS).build(goal=goal)) == ["Add"]


@pytest.mark.parametrize(
    "profile",
    ["base", *(pytest.param(p, marks=pytest.mark.slow) for p in ("adaptive_ri", "adaptive"))],
)
@pytest.mark.parametrize(
    ("source", "options"),
    [
        (ADDERS, {"goal": "toffoli"}),
        pytest.param(ANGLE, {"lowering": "arithmetic", "error": 1e-4}, marks=pytest.mark.slow),
    ],
    ids=["adders", "angle"],
)
def test_sharing_changes_no_gate(source, options, profile, monkeypatch, unoptimised):
    spec = pbtc.loads(source)
    shared, qir = adders(spec.build(**options)), spec.qir(profile=profile, **options)
    monkeypatch.setattr(Family, "admits", lambda *_: False)
    assert len(adders(spec.build(**options))) > len(shared)
    apart = spec.qir(profile=profile, **options)
    # The last profile keeps loops and calls, so its text follows the Q#'s.
    assert (qir.qubits, qir.two_qubit) == (apart.qubits, apart.two_qubit)
    assert profile == "adaptive" or qir.text == apart.text


@pytest.mark.slow
def test_a_thousand_ports_take_few_adders():
    assert len(adders(sample("dpbt_epr", n=1000).build(goal="toffoli"))) <= 16
