"""pbtc's own QIR is what qdk writes for the same gates."""

from math import pi

import pytest

from pbtc.circuit.flat.gates import FlatGate
from pbtc.emit.qir.program import PRINTED_PROFILES, qir_program
from pbtc.emit.qsharp.flat import gate_lines
from tests.circuit.flat.circuits import flat
from tests.emit.qir.programs import qir_of

GATES = [
    FlatGate("h", 0),
    *(FlatGate("x", 2, (0, 1)[:controls]) for controls in range(3)),
    *(FlatGate("z", 1, (0,)[:controls]) for controls in range(2)),
    *(FlatGate("rz", 1, angle=eighths * pi / 4) for eighths in (-2, -1, 1, 2, 3)),
    FlatGate("ry", 0, angle=-1.25e-20),
]


@pytest.mark.parametrize("profile", PRINTED_PROFILES)
def test_the_lines_are_qdks(profile):
    body = f"use q = Qubit[3]; {' '.join(gate_lines(GATES, 'q'))} [M(q[2]), M(q[0])]"
    ours, theirs = (
        [line for line in text.splitlines() if line and not line.startswith(";")]
        for text in (qir_program(flat(GATES, (2, 0)), profile, {}), qir_of(body, profile))
    )
    assert sorted(ours) == sorted(theirs)
    assert [line for line in ours if " call " in line] == [x for x in theirs if " call " in x]
