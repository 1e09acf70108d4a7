"""An emitted project, called from a user's own Q#."""

import os
import subprocess
import sys

import pytest

from tests.samples import sample

TELEPORT = """{
    use (input, bob) = (Qubit[1], Qubit[2]);
    Ry(1.1, input[0]); R1(0.7, input[0]);
    let k = Main.Teleport(input, [[bob[0]], [bob[1]]]);
    mutable arrived = false;
    if k > 0 {
        R1(-0.7, bob[k - 1]); Ry(-1.1, bob[k - 1]);
        set arrived = Std.Diagnostics.CheckZero(bob[k - 1]);
    }
    ResetAll(bob);
    (k, arrived)
}"""
SCRIPT = """
import sys, {package} as qsharp
qsharp.init(project_root=sys.argv[1])
print(sorted(set(qsharp.run(sys.argv[2], 200))))
"""


@pytest.mark.parametrize("package", [pytest.param("qsharp", marks=pytest.mark.slow), "qdk.qsharp"])
def test_a_written_project_teleports_without_pbtc(package, tmp_path):
    sample("ppbt_opt", n=2).build().write(tmp_path / "project")
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT.format(package=package), "project", TELEPORT],
        cwd=tmp_path,
        env=os.environ | {"QSHARP_PYTHON_TELEMETRY": "none"},
        text=True,
    )
    assert output.strip() == "[(0, False), (1, True), (2, True)]"


@pytest.fixture(scope="module")
def arithmetic():
    return sample("arithmetic", w=3).build().context()


@pytest.fixture(scope="module")
def schur():
    return sample("schur", n=3, d=2).build().context()


def sum_after(context, call, controls=()):
    program = f"""{{
        use (a, b, c) = (Qubit[3], Qubit[3], Qubit[{len(controls)}]);
        ApplyXorInPlace(2, a); ApplyXorInPlace(5, b);
        {"".join(f"X(c[{place}]);" for place, bit in enumerate(controls) if bit)}
        {call};
        ResetAll(a + c);
        MeasureInteger(b)
    }}"""
    return context.run(program, 1)[0]


def test_plain_and_adjoint(arithmetic):
    assert sum_after(arithmetic, "Main.Add(a, b)") == 7
    assert sum_after(arithmetic, "Adjoint Main.Add(a, b)") == 3


@pytest.mark.parametrize("controls", [(), (0,), (1,), (0, 1), (1, 0), (1, 1)], ids=str)
def test_controlled(arithmetic, controls):
    step = 2 * all(controls)
    assert sum_after(arithmetic, "Controlled Main.Add(c, (a, b))", controls) == 5 + step
    assert sum_after(arithmetic, "Controlled Adjoint Main.Add(c, (a, b))", controls) == 5 - step


@pytest.mark.parametrize("controls", [0, 1, 2])
def test_controls_in_superposition_keep_their_phase(schur, controls):
    program = f"""{{
        use (q, work, c) = (Qubit[3], Qubit[Main.WorkQubits()], Qubit[{controls}]);
        let qudits = Std.Arrays.Chunks(1, q);
        within {{ ApplyToEachA(H, c + [q[0]]); X(q[1]); }} apply {{
            Controlled Main.Schur(c, (qudits, work));
            for value in 0..2^Length(c) - 2 {{
                ApplyControlledOnInt(value, Main.Schur, c, (qudits, work));
            }}
            Adjoint Main.Schur(qudits, work);
        }}
        Std.Diagnostics.CheckAllZero(q + work + c)
    }}"""
    assert schur.run(program, 1) == [True]


@pytest.mark.parametrize("call", ["Main.Schur({})", "Controlled Adjoint Main.Schur([c], ({}))"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("[q[0..0], q[1..1]], work", "`qudits` must have 3 registers, not 2"),
        ("[q[0..0], q[1..1], q[2..3]], work", "each of `qudits` must have 1 qubits, not 2"),
        ("[q[0..0], q[1..1], q[2..2]], []", r"`work` must have at least \d+ qubits, not 0"),
    ],
)
def test_wrong_arrays(schur, call, arguments, cause):
    registers = "use (q, work, c) = (Qubit[4], Qubit[Main.WorkQubits()], Qubit());"
    with pytest.raises(Exception, match=cause):
        schur.run(f"{{ {registers} {call.format(arguments)}; }}", 1)


@pytest.mark.parametrize("functor", ["", "Adjoint"])
def test_a_wrong_length(arithmetic, functor):
    with pytest.raises(Exception, match="`b` must have 3 qubits, not 2"):
        sum_after(arithmetic, f"{functor} Main.Add(a, b[1...])")
