"""Input past each limit is refused with what to do instead, and real use stays within them."""

import re
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import pbtc
from pbtc import limits
from pbtc.commands import simulation
from pbtc.commands.interface import interface_of
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.meaning.interpret import StepBudget
from tests.programs import compilation_of
from tests.samples import PROTOCOLS, ROOT, SAMPLES, sample

NAMES = [name for name in vars(limits) if name.isupper()]
LOOP = f"op f(a: uint(4)) {{ for i in 1..{limits.LOOP_ITERATIONS} {{ a += 1 }} }}"
TOWER = "def f(x, n) = if n == 0 then x else f({}, n - 1)\nop g(a: const int(1..3)) {{ {} }}"
BRANCHING = {
    "def": "def f(n) = if n == 0 then 1 else f(n - 1) + f(n - 1)\nconst a = f(50)",
    "macro": "macro m(x, n) { if n == 0 { x += 1 } else { m(x, n - 1); m(x, n - 1) } }\n"
    "op f(a: uint(4)) { m(a, 50) }",
    "list": "const a = [0 for i in 1..1000 for j in 1..10**4 where 0]",
}
# Each text is within the limit where @ is the number, and past it at one more.
EDGES = {
    "CALL_DEPTH": ("def f(n) = if n == 1 then 0 else f(n - 1)\nconst a = f(@)", limits.CALL_DEPTH),
    "INTEGER_BITS": ("const a = 2**@", limits.INTEGER_BITS - 1),
    "uint": ("op f(a: uint(@)) { a += 1 }", limits.INTEGER_BITS - 1),
    "MULTIPLIED_BITS": ("op f(a: const uint(@), b: uint(8)) {b ^= a * a}", limits.MULTIPLIED_BITS),
    "LOOP_ITERATIONS": ("op f(a: bit) { for i in 1..@ { a ^= 1 } }", limits.LOOP_ITERATIONS),
    "UNROLLED_ITERATIONS": (
        "op f() { for i in [j for j in 1..@] { } }",
        limits.UNROLLED_ITERATIONS,
    ),
    "REGISTER_QUBITS": ("op f(a: bit[@]) { a[1] ^= 1 }", limits.REGISTER_QUBITS),
    "ROWS": ("const a = young(3, @)", limits.ROWS),
    "LEVELS": ("op f(a: int(1..@)) { prepare a by weights = 1..@ }", limits.LEVELS),
}


def refusal(action, code=Code.LIMIT):
    with pytest.raises(PbtError) as caught:
        action()
    (found,) = caught.value.diagnostics
    assert found.code is code and (found.help or code is not Code.LIMIT)
    return str(found)


def test_the_docs_list_each_limit_with_its_value():
    text = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `([A-Z_]+)` \| ([^|]+) \|", text, re.MULTILINE))
    searched = "; ".join(f"{n:,} at d = {d}" for d, n in limits.SEARCHED_PORTS.items())
    assert listed == {
        name: searched if name == "SEARCHED_PORTS" else f"{getattr(limits, name):,}"
        for name in NAMES
    }


def checking(text, **options):
    return lambda: pbtc.loads(text).check(**options)


def building(text, **options):
    return lambda: pbtc.loads(text).build(**options).files["src/Circuits.qs"]


def counting(text):
    return lambda: pbtc.loads(text).estimate(physical=False)


def running(text, **options):
    return lambda: pbtc.loads(text).run(**options)


def loading_a_chain_of_imports():
    for name, text in ("a", 'import "b.pbt"'), ("b", 'import "c.pbt"'), ("c", "const c = 1"):
        Path(f"{name}.pbt").write_text(text)
    return pbtc.load("a.pbt")


def three_mistakes():
    with pytest.raises(PbtError) as caught:
        pbtc.loads("op f(a: bit) {" + " a ^= a\n" * 3 + "}").check()
    return caught.value


ADD = "op f(a: uint(4)) { a += 1 }"
TOFFOLI = "op f(a: bit, b: bit, c: bit) { c ^= a and b }"
HUNDRED_TURNS = "op f(a: bit) { for i in 1..100 { a ^= 1 } }"
ROTATE = "op f(a: bit, r: const int(1..8)) { rotate a by cos2 = 1 / r }"
PREPARE = "op f(a: int(1..8)) { prepare a by weights = 1..8 }"
LOAD = "def w(shape) = shape[1]\nop f(a: young(0, 2) -> young(12, 2)) { prepare a by weights = w }"
# For each limit: a low value, an action, and words of the refusal that the low value brings.
REFUSED_WHEN_LOW = {
    "FILE_BYTES": (12, loading_a_chain_of_imports, "larger than 12 bytes"),
    "FILE_TOKENS": (5, checking(ADD), "more than 5 "),
    "NESTING": (5, checking("const a = [[[[[[1]]]]]]"), "nested more than 5 deep"),
    "CHAIN_ARMS": (1, checking("const a = if 0 then 1 else if 0 then 2 else 3"), "has 2 arms"),
    "OPERATION_DEPTH": (1, checking(ADD + " op g(a: uint(4)) { f(a) }"), "more than 1 deep"),
    "CALL_DEPTH": (3, checking(EDGES["CALL_DEPTH"][0].replace("@", "4")), "more than 3 deep"),
    "INTEGER_BITS": (16, checking("const a = 2**16"), "more than 16 bits"),
    "REAL_BITS": (64, checking("const a = floor(exp(100))"), "more than 64 bits of precision"),
    "MULTIPLIED_BITS": (3, checking(EDGES["MULTIPLIED_BITS"][0].replace("@", "4")), "3 qubits"),
    "FORMULA_TERMS": (5, checking(TOWER.format("x ^ (x + 1)", "const c = f(a, 3)")), "5 terms"),
    "COMPLEX_TERMS": (3, checking("const a = (1 + 1j) * (2 + 1j)"), "more than 3 complex terms"),
    "LIST_LENGTH": (3, checking("const a = sum(1..4)"), "more than 3 items"),
    "UNROLLED_ITERATIONS": (
        2,
        checking("op f() { for i in [1, 2, 4] { } }"),
        "at most 2 iterations",
    ),
    "LOOP_ITERATIONS": (99, checking(HUNDRED_TURNS), "more than 99 iterations"),
    "CHECK_STEPS": (5, checking(HUNDRED_TURNS), "steps"),
    "REGISTER_QUBITS": (3, checking(ADD), "more than 3 qubits"),
    "PORTS": (2, lambda: sample("dpbt_epr", n=3).theory(), "`ports`"),
    "ROUNDS": (1, lambda: sample("recycle").theory(), "`rounds`"),
    "DENSE_LEVELS": (8, lambda: sample("recycle").theory(pair_noise="damping:0.1"), "8 rows"),
    "DIMENSION": (2, lambda: sample("dpbt_epr", d=3).theory(), "`dimension`"),
    "SCHUR_DIMENSION": (2, lambda: sample("dpbt_epr", d=3).check(), "--method amplify"),
    "AMPLIFIED_DEGREE": (8, lambda: sample("dpbt_epr").check(method="amplify"), "degree over 8"),
    "SHAPED_DEGREE": (4, lambda: sample("ppbt_epr").check(method="amplify"), "degree over 4"),
    "SYMMETRIC_PORTS": (2, lambda: sample("dpbt_opt").check(preparation="symmetric"), "`ports`"),
    "SEARCHED_PORTS": ({2: 4}, lambda: sample("dpbt_epr").theory(fidelity=0.9), "up to 4 "),
    "ROWS": (2, checking("const a = young(3, 3)"), "rows"),
    "LEVELS": (7, checking(PREPARE), "more than 7 values"),
    "TABLE_ENTRIES": (4, building(ROTATE, lowering="table"), "more than 4 rows"),
    "TABLE_PRECISION": (8, building(LOAD, lowering="table"), "or 8 bits"),
    "ANGLE_BITS": (8, building(ROTATE), "over 8 bits"),
    "STORED_TABLE_ENTRIES": (2, building(LOAD, lowering="table"), "more than 2 rows"),
    "COUNTED_ITERATIONS": (
        99,
        counting("op f(a: bit) { for i in 1..100 { for j in 1..i { a ^= 1 } } }"),
        "99 iterations",
    ),
    "COUNTED_GATES": (2, counting(ADD), "more than 2e+00 gates"),
    "SIMULATED_QUBITS": (3, running(ADD), "more than 3 qubits"),
    "SIMULATED_AMPLITUDES": (4, running(PREPARE, values={"a": 1}), "more than 4 amplitudes"),
    "SIMULATED_WORK": (10, running(ADD), "would take too long"),
    "NOISY_GATES": (2, running(ADD, noise_2q=0.01), "too many to simulate"),
    "NOISY_WORK": (10, running(ADD, noise_2q=0.01), "would take too long"),
    "NOISY_READINGS": (2, running(PREPARE, values={"a": 1}, noise_2q=0.01), "than 2 "),
    "SCAN_POINTS": (
        1,
        lambda: sample("dpbt_epr").scan("theory", {"n": [1, 2]}),
        "more than 1 points",
    ),
    "SHOTS": (9, running(ADD, shots=10), "in 1..9"),
    "SMALLEST_ERROR": (1e-3, checking(ADD, error=1e-4), "below 0.001"),
}
# For each limit that refuses nothing: a low value, an action, and its result before and after.
CHANGED_WHEN_LOW = {
    "SHOWN_ERRORS": (2, lambda: str(three_mistakes()).count("error["), 3, 2),
    "COLLECTED_ERRORS": (2, lambda: len(three_mistakes().diagnostics), 3, 2),
    "MULTIPLEXED_VALUES": (4, lambda: "RotateByFormula" in building(ROTATE)(), False, True),
    "OPTIMISED_GATES": (0, lambda: "ccx" in pbtc.loads(TOFFOLI).qasm().text, False, True),
    "SYNTHESISED_QUBITS": (
        2,
        lambda: sample("mpbt_epr", n=2).experiment().as_dict()["synthesised"],
        True,
        False,
    ),
}
# For each limit that is read at import, and so cannot be lowered: an action of a given size.
READ_AT_IMPORT = {"INTERPRETED_STEPS": lambda steps: StepBudget().spend(steps)}


@pytest.mark.parametrize("name", NAMES)
def test_each_limit_decides_an_outcome(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    if name in READ_AT_IMPORT:
        action, most = READ_AT_IMPORT[name], getattr(limits, name)
        action(most)
        assert f"{most:,}" in refusal(lambda: action(most + 1))
    elif name in CHANGED_WHEN_LOW:
        low, action, before, after = CHANGED_WHEN_LOW[name]
        assert action() == before
        monkeypatch.setattr(limits, name, low)
        assert action() == after
    else:
        low, action, words = REFUSED_WHEN_LOW[name]
        action()
        monkeypatch.setattr(limits, name, low)
        with pytest.raises(PbtError, match=re.escape(words)):
            action()


@pytest.mark.parametrize(("text", "most"), EDGES.values(), ids=EDGES)
def test_at_a_limit_and_just_past_it(text, most):
    pbtc.loads(text.replace("@", str(most))).check()
    refusal(lambda: pbtc.loads(text.replace("@", str(most + 1))).check())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"const a = sum(0..{limits.LIST_LENGTH})", "items"),
        pytest.param(TOWER.format("[x, x]", "const c = f(1, 50)"), "items", marks=pytest.mark.slow),
        (TOWER.format("x ^ (x + 1)", "const c = f(a, 50)"), "terms"),
        pytest.param(
            TOWER.format("x * x", "phase by turns = f(1 / a, 50)"), "terms", marks=pytest.mark.slow
        ),
        (TOWER.format("x * x", "const c = f(3, 50)"), "bits"),
        ("const a = factorial(10**9)", "bits"),
        ("op f(a: bit" + "[1000]" * 30 + ") { }", "qubits"),
        ("op f(a: const uint(4000), b: uint(8)) { assume a > 0; b ^= (a + 1) // a }", "divides"),
        ("op f(a: bit) {" + "within {" * 40 + "a ^= 1" + "} apply { a ^= 1 }" * 40 + "}", "steps"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_grows_without_bound_is_refused(text, cause):
    assert cause in refusal(lambda: pbtc.loads(text).check())


@pytest.mark.parametrize("text", BRANCHING.values(), ids=BRANCHING)
def test_endless_work_uses_up_the_steps(text, monkeypatch):
    monkeypatch.setattr(limits, "CHECK_STEPS", 20_000)
    assert "steps" in refusal(lambda: pbtc.loads(text).check())


def test_checking_stops_after_many_mistakes():
    with pytest.raises(PbtError) as caught:
        pbtc.loads("op f(a: bit) {" + " a ^= a\n" * 500 + "}").check()
    assert len(caught.value.diagnostics) == limits.COLLECTED_ERRORS


def test_the_longest_loop_builds_and_counts_but_is_not_simulated():
    spec, once = pbtc.loads(LOOP), pbtc.loads("op f(a: uint(4)) { a += 1 }")
    assert f"1..{limits.LOOP_ITERATIONS}" in spec.build().files["src/Circuits.qs"]
    many, one = (s.estimate(physical=False).as_dict()["operation"] for s in (spec, once))
    assert many["toffoli"] == limits.LOOP_ITERATIONS * one["toffoli"] > 0
    assert all("estimate" in refusal(action) for action in (spec.run, spec.verify))


def test_too_many_turns_to_count():
    turns = limits.COUNTED_ITERATIONS + 1
    spec = pbtc.loads(f"op f(a: bit) {{ for i in 1..{turns} {{ for j in 1..i {{ a ^= 1 }} }} }}")
    assert "count" in refusal(lambda: spec.estimate(physical=False))


def test_too_many_gates_to_count():
    spec = pbtc.loads("op f(a: bit) {" + "for i in 1..10**9 {" * 30 + "a ^= 1" + "}" * 31)
    assert all("shorter loops" in refusal(action) for action in (spec.run, spec.estimate))


@pytest.mark.parametrize("command", ["run", "verify"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LOOP.replace("a += 1", "assume a + i != 10**8"), "interpreting"),
        (f"op f(a: bit[{limits.SIMULATED_QUBITS + 1}]) {{ a[1] ^= 1 }}", "qubits"),
        ("op f(a: bit) {" + "for i in 1..10**9 {" * 2 + "a ^= 1" + "}" * 3, "gates"),
    ],
    ids=["steps", "qubits", "gates"],
)
def test_an_operation_too_large_to_simulate(command, text, cause):
    shown = refusal(getattr(pbtc.loads(text), command))
    assert cause in shown and "estimate" in shown


def test_sizes_of_a_protocol():
    assert "`ports`" in refusal(sample("dpbt_epr", n=limits.PORTS + 1).check)
    assert "`dimension`" in refusal(sample("dpbt_epr", d=limits.DIMENSION + 1).check)
    assert "`ports`" in refusal(sample("dpbt_epr", n=0).check, Code.PROTOCOL)
    assert "`dimension`" in refusal(sample("dpbt_epr", d=1).check, Code.PROTOCOL)


def test_shots():
    spec = sample("dpbt_epr", n=2)
    assert spec.run(shots=limits.SHOTS).shots == limits.SHOTS
    assert "--shots" in refusal(lambda: spec.run(shots=limits.SHOTS + 1), Code.OPTION)
    for noisy in spec, pbtc.loads("op f(a: bit) { }"):
        assert "fewer `--shots`" in refusal(lambda s=noisy: s.run(shots=limits.SHOTS, noise=0.1))


@pytest.mark.slow
def test_heavy_noise_fills_the_state(unoptimised):
    spec = sample("dpbt_epr", n=5)
    assert spec.run(shots=2, noise=0.001, seed=1).shots == 2
    assert "less noise" in refusal(lambda: spec.run(shots=1000, noise=0.1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "most"), [("sweep", 9), ("qpe-yamanouchi", 7), ("qpe-standard", 7)]
)
def test_the_most_ports_that_are_simulated(method, most):
    def admit(n, d):
        compilation = compilation_of(sample("dpbt_epr", n=n, d=d), {"method": method})
        amplitudes = interface_of(compilation).amplitudes()
        return simulation.check_circuits(compilation, compilation.protocol.circuits, amplitudes)

    admit(most, 2)
    admit(4, 3)
    assert "estimate" in refusal(lambda: admit(most + 1, 2))


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))

    command = [sys.executable, "-m", "pbtc", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, cwd=ROOT)


def test_sixty_ports_are_pointed_to_estimate_within_the_memory_cap():
    done = capped("run", SAMPLES / "dpbt_epr.pbt", "-D", "n=60")
    assert done.returncode == 2 and "`pbtc estimate`" in done.stderr


def test_a_hundred_thousand_ports_check():
    assert sample("dpbt_epr", n=100_000).check().ports == 100_000


@pytest.mark.slow
@pytest.mark.parametrize("text", BRANCHING.values(), ids=BRANCHING)
def test_all_the_steps_fit_the_memory_cap(text, tmp_path):
    (tmp_path / "a.pbt").write_text(text)
    done = capped("check", tmp_path / "a.pbt")
    assert done.returncode == 2 and "steps" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("n", "d"), [(100_000, 2), (1000, 8)])
@pytest.mark.parametrize("name", [name for name in PROTOCOLS if name != "generic"])
def test_real_use_is_within_the_limits(name, n, d):
    assert sample(name, n=n, d=d).check().dimension == d


@pytest.mark.parametrize(
    ("statement", "cause"), [("a ^= 1", "gates"), ("rotate a by cos2 = 1 / r", "bits")]
)
@pytest.mark.parametrize("command", ["run", "verify", "estimate"])
def test_loops_too_long_to_count(command, statement, cause):
    loops = "for i in 1..10**9 {" * 36
    spec = pbtc.loads(f"op f(a: bit, r: const row(3)) {{ {loops} {statement} {'}' * 37}")
    assert cause in refusal(getattr(spec, command))
