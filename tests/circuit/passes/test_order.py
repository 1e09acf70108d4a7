"""One line in the list of passes reaches every circuit, and a faulty pass is named."""

import pytest

import pbtc
from pbtc.circuit.gates import G, Gate, Qubit
from pbtc.circuit.passes import order
from pbtc.circuit.passes.order import Pass, Phase

FLIP = "op f(a: bit) { a ^= 1 }"


def x_to_h(block):
    return tuple(
        s._replace(kind=G.H) if isinstance(s, Gate) and s.kind is G.X else s for s in block
    )


def h_to_t(block):
    return tuple(
        Gate(G.R1, s.qubits, 0.7853981633974483) if isinstance(s, Gate) and s.kind is G.H else s
        for s in block
    )


def past_the_end(block):
    return (*block, Gate(G.X, (Qubit("a", 1),)))


def add(monkeypatch, *passes):
    monkeypatch.setattr(order, "PASSES", (*order.PASSES, *passes))


@pytest.mark.parametrize(("passes", "t"), [((x_to_h, h_to_t), 1), ((h_to_t, x_to_h), 0)])
def test_passes_run_in_order_and_are_both_counted_and_written(passes, t, monkeypatch):
    add(monkeypatch, *(Pass(Phase.LOWERED, rewrite) for rewrite in passes))
    spec = pbtc.loads(FLIP)
    assert spec.estimate(physical=False).operation.t == t
    assert ("R1(" if t else "H(a[0])") in spec.build().files["src/Circuits.qs"]


def test_a_pass_of_the_writing_stage_runs_after_the_counting(monkeypatch):
    add(monkeypatch, Pass(Phase.WRITTEN, h_to_t), Pass(Phase.LOWERED, x_to_h))
    spec = pbtc.loads(FLIP)
    assert spec.estimate(physical=False).operation.t == 0
    assert "R1(" in spec.build().files["src/Circuits.qs"]


@pytest.mark.parametrize("stage", Phase)
def test_a_faulty_pass_is_named_even_if_the_next_one_hides_it(stage, monkeypatch):
    add(monkeypatch, Pass(stage, past_the_end), Pass(stage, lambda block: block[:-1]))
    with pytest.raises(AssertionError, match="after the pass `past_the_end`: f reaches outside a"):
        pbtc.loads(FLIP).build()


def test_outside_the_tests_the_lowered_circuit_is_still_validated(monkeypatch):
    monkeypatch.setattr(Pass, "applied_to", Pass.applied_to.__wrapped__)
    add(monkeypatch, Pass(Phase.LOWERED, past_the_end))
    with pytest.raises(AssertionError, match=r"^f reaches outside a"):
        pbtc.loads(FLIP).build()
