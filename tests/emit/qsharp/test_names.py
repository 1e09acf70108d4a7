"""Whatever things are called, the Q# compiles, means the same, and is the same each time."""

import os
import subprocess
import sys

import pytest

import pbtc
from tests.samples import ROOT

AWKWARD = """
    work ancillas control
    controls gradient Dilate dilate Main main Std std Pbtc pbtc Circuits length
    Length reset reset_all experiment work_qubits teleport qubits body adjoint Adjoint self use set
    operation function namespace new struct true Zero one int Int unit qubit result range is as w
    x X h z ry r1 s t i cnot and_ quotient truth pick fraction nearest packed words steps
    margolus discard message fail m_reset_each_z apply_xor_in_place_l controlled_x microsoft masks
    λ Λ lambda μ ς σ é e É E 漢字 ж _ __ _1 a_b aB a__b x_2 controlled internal export
""".split()  # noqa: SIM905
TEXTS = [
    '*/ /* "quoted" \\ {braces} $"{x}" // ///',
    "\u2028 \u2029 \x85 \x0b \x0c operation Evil() : Unit {}",
    "\u202e \x1b[2J 😀 λ @EntryPoint() # Summary",
]


def test_awkward_names_of_operations():
    text = "".join(f"op {name}(a: uint(8)) {{ a ^= {k} }}\n" for k, name in enumerate(AWKWARD, 1))
    calls = "".join(f"{name}(v);" for name in AWKWARD if name != "work")
    spec = pbtc.loads(f"{text}op caller(v: uint(8)) {{ {calls} }}")
    project = spec.build()
    context = project.context()
    assert len(set(project.operations)) == len(AWKWARD) + 1
    for k, name in enumerate(project.operations[:-1], 1):
        assert context.eval(f"{{ use q = Qubit[8]; Main.{name}(q); MeasureInteger(q) }}") == k
    assert spec.verify(op="caller").ok


def test_awkward_names_of_registers_and_counters():
    formals = ", ".join(f"{name}: bit" for name in AWKWARD)
    flips = "".join(f"{name} ^= {k % 3 == 0:d};" for k, name in enumerate(AWKWARD))
    loops = "".join(
        f"for {name} in 1..42 {{ list[{name} // 22 + 1 + 0 * {name}] ^= 1 }}" for name in AWKWARD
    )
    text = f"op f({formals}, list: bit[2], spare: work bit) {{ {flips} {loops} }}"
    (state,) = pbtc.loads(text).run().states
    assert [state.registers[name] for name in AWKWARD] == [k % 3 == 0 for k in range(len(AWKWARD))]
    assert state.registers["list"] == [len(AWKWARD) % 2] * 2


def test_operations_named_like_a_protocol_s_own():
    names = ("dilate", "teleport", "prepare_resource", "outcome_qubits", "experiment", "pbtc")
    text = (ROOT / "samples" / "dpbt_epr.pbt").read_text(encoding="utf-8")
    text += "".join(f"op {name}(a: bit, b: work bit) {{ a ^= 1 }}\n" for name in names)
    context = pbtc.loads(text, n=2).build().context()
    assert context.eval("Main.OutcomeQubits()") == 2
    assert len(context.eval("Main.Experiment()")) == 4


@pytest.mark.parametrize("text", TEXTS)
def test_comments_and_file_names_stay_comments(text, tmp_path):
    path = tmp_path / f"{text.replace('/', '')}\nfail.pbt"
    source = f'## {text}\nop f(a: uint(2)) {{\n require 1, "{text.replace(chr(34), "")}"\n'
    path.write_text(f"{source} a += # {text}\n 3\n}}", encoding="utf-8")
    spec = pbtc.load(path)
    assert spec.run().states[0].registers == {"a": 3}
    for name in "src/Main.qs", "src/Circuits.qs":
        marked = [line for line in spec.build().files[name].splitlines() if text[-7:] in line]
        assert marked and all(line.lstrip().startswith("//") for line in marked)


def test_each_encoding_gives_the_same_project(tmp_path):
    text, projects = "## Café\nop é(a: uint(2)) {\n\ta += 1\n}\n", []
    for encoding in "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252":
        for end in "\n", "\r\n", "\r":
            (tmp_path / "a.pbt").write_bytes(text.replace("\n", end).encode(encoding))
            projects.append(pbtc.load(tmp_path / "a.pbt").build().files)
    assert "Café" in projects[0]["src/Main.qs"]
    assert all(project == projects[0] for project in projects)


@pytest.mark.slow
def test_each_process_writes_the_same_bytes():
    script = """if True:
        import hashlib, pbtc
        projects = [
            pbtc.load("samples/generic.pbt", n=2).build(method="qpe-standard"),
            pbtc.load("samples/dpbt_epr.pbt", n=10).build(goal="toffoli"),
            pbtc.load("samples/arithmetic.pbt", w=3).build(lowering="arithmetic", error=0.01),
        ]
        print(hashlib.sha256(repr([project.files for project in projects]).encode()).hexdigest())
    """
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    }
    assert len(digests) == 1
