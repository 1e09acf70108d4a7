"""`verify` holds a circuit against the source as written, and so notices the checker's faults."""

import pytest

import pbtc
from pbtc.algebra.expr import Expr
from pbtc.algebra.knowledge import Knowledge
from pbtc.check.state.frame import Frame, State
from pbtc.check.statements import backwards
from pbtc.check.statements.blocks import Body
from pbtc.diagnostics.errors import Code, PbtError
from pbtc.meaning import reference
from pbtc.meaning.interpret import StepBudget
from tests.programs import compiled
from tests.samples import SAMPLES


def stale_facts(monkeypatch):
    monkeypatch.setattr(State, "forgetting", lambda state, cells: state)
    monkeypatch.setattr(Frame, "bound", lambda frame, value, low, high: None)


def facts_from_the_wrong_end(monkeypatch):
    monkeypatch.setattr(
        backwards, "surviving_facts", lambda frame, build, reach: (frame.state, None)
    )


def hasty_folding(monkeypatch):
    def fold(frame, value, tightly=False):
        low, high = frame.known.interval(value)
        return Expr(low) if high - low <= 1 else value

    monkeypatch.setattr(Frame, "fold", fold)


def tight_bounds(monkeypatch):
    bounded = Knowledge.bounded
    monkeypatch.setattr(Knowledge, "bounded", lambda known, v, low, _: bounded(known, v, low, low))


def dropped_branches(monkeypatch):
    def proves(frame, condition):
        return condition.constant == 1

    monkeypatch.setattr(Frame, "proves", proves)


FAULTS = {
    stale_facts: "op f(x: uint(2), y: uint(2), z: const uint(2)) { assume x == 1  x += z  y += x }",
    facts_from_the_wrong_end: """op f(x: const uint(2), t: work uint(2)) {
        inverse { assume t == x  t ^= x } }""",
    hasty_folding: "op f(x: const uint(2), y: uint(2)) { assume x < 2  y += x }",
    tight_bounds: "op f(x: const bit, t: work uint(2), y: uint(2)) { t += x  y += t }",
    dropped_branches: "op f(x: const uint(2), y: bit) { if x == 2 { y ^= 1 } }",
}


@pytest.mark.parametrize(("plant", "text"), FAULTS.items(), ids=[f.__name__ for f in FAULTS])
def test_verify_fails_when_the_checker_folds_wrongly(plant, text, monkeypatch):
    assert pbtc.loads(text).verify().ok
    plant(monkeypatch)
    (result,) = pbtc.loads(text).verify().operations
    assert "form differs on" in result.problem


@pytest.mark.parametrize(
    "text",
    [
        "op f(x: int(0..2)) { x += 1 }",
        "op f(x: const uint(2), y: uint(2)) { y += 3 // x }",
        "op f(k: const uint(2), a: bit[2]) { a[k] ^= 1 }",
        "op g(x: int(0..2)) { }\nop f(x: int(0..3)) { g(x) }",
    ],
)
def test_a_false_proof_fails_and_is_not_skipped_as_an_assumption(text, monkeypatch):
    proves = Frame.proves
    # Only what must be proved is believed; conditions are still decided fairly.
    monkeypatch.setattr(Frame, "decide", lambda frame, condition: condition)
    monkeypatch.setattr(Frame, "proves", lambda frame, c: type(frame) is Body or proves(frame, c))
    (result,) = pbtc.loads(text).verify(op="f").operations
    assert result.problem.startswith("the checker proved that")


def test_run_blames_a_false_proof_on_pbtc(monkeypatch):
    monkeypatch.setattr(Frame, "proves", lambda frame, condition: True)
    with pytest.raises(PbtError, match="bug in pbtc") as caught:
        pbtc.loads("op f(x: int(0..2)) { x += 1 }").run(values={"x": 2})
    assert caught.value.diagnostics[0].code is Code.FALSE_PROOF


def test_verify_counts_the_inputs_that_break_each_assumption():
    text = "op f(x: int(0..4), y: const bit) {\n assume x != 1\n promise x += y\n}"
    result = pbtc.loads(text).verify()
    shown = str(result)
    assert "all 7" in shown
    assert "skipped 2 inputs for failing the assumption that `x != 1` holds (spec.pbt:2)" in shown
    skipped = result.as_dict()["operations"][0]["skipped"]
    assert all(one.pop("assumption") == one["promise"] for one in skipped)
    assert skipped == [
        {"promise": "`x != 1` holds", "file": "spec.pbt", "line": 2, "inputs": 2},
        {"promise": "`x` stays an `int(0..4)`", "file": "spec.pbt", "line": 3, "inputs": 1},
    ]


@pytest.mark.parametrize(
    "body",
    [
        "t += 2  for i in 1..t { y += 1 }",
        "const c = t + 1  t += 1  y += c",
        "if t == 0 { t += y }",
        "phase by turns = t / y",
        "bits(t)[0] ^= t / y < 1",
    ],
)
def test_verify_says_where_the_source_needs_the_checkers_facts(body):
    result = pbtc.loads(f"op f(y: uint(2), t: work uint(2)) {{ {body} }}").verify()
    assert result.ok
    assert result.operations[0].as_checked
    assert "the interpreter shared what the checker knows" in str(result)


@pytest.mark.parametrize(
    "body",
    [
        "if k < 3 { swap a[k], a[3] }",
        "if k > 3 { a[7] ^= 1 }",
        "a[1] ^= always(k <= 3) + 2 * always(k == j)",
        "let t = k + j  a[1] ^= sum(bits(t)) == 2",
        "for i in 1..50 { a[k] ^= [1, 0, 1][i % 3 + 1] }",
    ],
)
def test_what_the_checker_rules_out_does_not_cost_the_reference(body):
    spec = pbtc.loads(f"op f(a: bit[3], k: const row(3), j: const row(3)) {{ {body} }}")
    (result,) = spec.verify().operations
    assert (result.ok, result.inputs, result.as_checked) == (True, 72, 0)


@pytest.mark.parametrize(
    ("sample", "op"),
    [
        pytest.param("arithmetic", None, marks=pytest.mark.slow),
        ("schur", None),
        ("spectrum", None),
        pytest.param("processor", None, marks=pytest.mark.slow),
        pytest.param(
            "generic", "measure_by_sweep[2, 3, probabilistic_epr, 0]", marks=pytest.mark.slow
        ),
        pytest.param(
            "generic", "measure_by_qpe_standard[2, 2, deterministic, 0]", marks=pytest.mark.slow
        ),
        ("generic", "measure_by_qpe_yamanouchi[2, 2, standard_pgm, 0]"),
    ],
)
def test_the_library_needs_no_facts_to_have_a_meaning(sample, op):
    sizes = {"w": 2} if sample == "arithmetic" else {"n": 2}
    results = pbtc.load(SAMPLES / f"{sample}.pbt", **sizes).verify(op=op).operations
    assert {(result.ok, result.as_checked) for result in results} == {(True, 0)}


@pytest.mark.parametrize(
    "text",
    [
        "op f(y: uint(8)) { y += k(1)  for i in 1..41 { y += k(i < 5) } }",
        "op f(y: uint(1 + k(1)), u: bit) { y += 1 + k(u == 0) }",
        """op f(w: work bit, y: uint(3)) { for i in 1..41 {
            local t: int(0..i)  y += len(bits(t))  if w == 1 { y += 2**i } } }""",
        pytest.param(
            """macro twice(n, y) { if n > 0 { y += 1  twice(n - 1, y)  twice(n - 1, y) } }
        op f(n: work uint(8), y: uint(3)) { n += 2  twice(n, y) }""",
            marks=pytest.mark.slow,
        ),
        """op g(x: int(0..1)) { assume 0 }
        op f(c: const bit, x: int(0..3)) { if c { g(x) } }""",
    ],
)
def test_a_right_circuit_passes_where_the_two_readings_part(text):
    assert pbtc.loads(f"def k(c) = always(c)\n{text}").verify(op="f").ok


def test_a_source_too_long_to_run_as_written_is_run_as_checked(monkeypatch):
    monkeypatch.setattr(reference, "StepBudget", lambda: StepBudget(100))
    spec = pbtc.loads("op f(w: work bit, y: uint(2)) { for i in 1..200 { y += w }  y += 1 }")
    (result,) = spec.verify().operations
    assert (result.ok, result.inputs, result.as_checked) == (True, 4, 4)


def test_an_assumption_of_a_recursive_call_is_counted():
    text = "op g[n](x: const bit, w: work bit) { if n > 0 { w ^= x  g[n - 1](x, w) } }"
    (result,) = pbtc.loads(text).verify(op="g[1]").operations
    assert [(skip.promise, skip.inputs) for skip in result.skipped] == [("`w` is zero", 1)]


def test_a_name_is_stale_after_a_write_by_an_opaque_option():
    compilation = compiled("""
        op f(i: bit, a: uint(2)[2]) {
            assume a[2] == 0
            const one = a[2] + 1
            a[i + 1] += one
            promise i ^= one % 2
        }
    """)
    reference = compilation.reference(compilation.source)
    assert reference.run({0b01_00_0: 1}, inverse=True).state == {0b00_00_1: 1}
