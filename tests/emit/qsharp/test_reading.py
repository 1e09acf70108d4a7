"""What a reviewer reads in the Q#: comments, summaries and the length of lines."""

import re

import pytest

import pbtc
from pbtc.emit.qsharp.lines import WIDTH, fitted
from tests.samples import sample

PROSE = """
    Inverse of Rotate Swap Turn Mix Take Flip from towards with the phase by a fixed angle matrix
    for values zero to tabulated state control call function and not if more min max abs select
""".split()  # noqa: SIM905


def operations(project, file="Circuits"):
    """Each operation's summary, parameters and body, by name."""
    pattern = r"((?:^///.*\n)*)^operation (\w+)\(([^)]*)\).*\n((?:.*\n)*?)^}"
    found = re.findall(pattern, project.files[f"src/{file}.qs"], re.MULTILINE)
    return {
        name: (" ".join(doc.replace("///", "").split()), formals, body)
        for doc, name, formals, body in found
    }


def paragraphs(source):
    """The runs of lines in the Q# of `f`, without their indentation."""
    body = operations(pbtc.loads(source).build())["F"][2]
    return [[line.strip() for line in part.splitlines()] for part in body.split("\n\n")]


@pytest.fixture(scope="module")
def protocol():
    return sample("dpbt_epr", n=2).build(lowering="arithmetic", error=1e-3)


@pytest.fixture(scope="module")
def schur():
    return sample("schur", n=4, d=3).build()


def test_each_statement_s_comment_is_over_its_own_gates_in_both_directions():
    source = """op f(a: bit, b: bit, c: bit) {
        within { b ^= a; swap a, c } apply {
            inverse { rotate b by turns = 1 / 8; c ^= b }
        }
    }"""
    assert paragraphs(source) == [
        ["// b ^= a (spec.pbt:2)", "CNOT(a[0], b[0]);"],
        ["// Swap a with c (spec.pbt:2)", "SWAP(a[0], c[0]);"],
        ["// Inverse of: c ^= b (spec.pbt:3)", "CNOT(b[0], c[0]);"],
        [
            "// Inverse of: Rotate b from |0⟩ towards |1⟩ by a fixed angle (spec.pbt:3)",
            "Ry(-1.5707963267948966, b[0]);",
        ],
        ["// Inverse of: Swap a with c (spec.pbt:2)", "SWAP(a[0], c[0]);"],
        ["// Inverse of: b ^= a (spec.pbt:2)", "CNOT(a[0], b[0]);"],
    ]


def test_a_guard_has_its_own_comment_and_a_call_is_under_none():
    source = """op g[k](a: bit) { a ^= k }
    op f(a: bit, b: bit, c: bit) {
        if a and b { c ^= 1 }
        g[1](a)
    }"""
    assert paragraphs(source) == [
        ["// ancillas = a and b (spec.pbt:3)", "Margolus(a[0], b[0], ancillas[0]);"],
        ["// c ^= 1, if ancillas (spec.pbt:3)", "CNOT(ancillas[0], c[0]);"],
        ["// Inverse of: ancillas = a and b (spec.pbt:3)", "Margolus(a[0], b[0], ancillas[0]);"],
        ["G(a);"],
    ]


def test_modular_updates_and_a_shared_division_have_comments():
    source = """op f(x: uint(3), m: mod(5), q: uint(2), r: uint(2)) {
        m += 2; m *= 3; q ^= x // 3; r ^= x % 3
    }"""
    assert [part[0].removesuffix(" (spec.pbt:2)") for part in paragraphs(source)] == [
        "// m += 2, modulo 5",
        "// m *= 3, modulo 5",
        "// Divide x by 3, for the statements that share the result",
        "// q ^= x / 3",
        "// r ^= x % 3",
        "// Inverse of: Divide x by 3, for the statements that share the result",
    ]


def test_a_statement_whose_gates_cancel_has_no_comment():
    source = "op f(a: bit, b: bit) { a ^= b; a ^= b; swap a, b }"
    assert paragraphs(source) == [["// Swap a with b (spec.pbt:1)", "SWAP(a[0], b[0]);"]]


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("t ^= x < y", "t ^= x < y"),
        ("t ^= x >= 2", "t ^= x >= 2"),
        ("t ^= x != y", "t ^= x != y"),
        ("y += x * (x + 1) - 2", "y += (x * (x + 1)) - 2"),
        ("if not t { λ[2] ^= 1 }", "lambda[1] ^= 1, if not t"),
        ("phase by turns = x * y / 7", "Shift the phase by the angle for x and y"),
    ],
)
def test_a_formula_is_in_the_q_sharp_s_own_terms(statement, said):
    source = f"op f(x: uint(2), y: uint(2), t: bit, λ: bit[2]) {{ {statement} }}"
    assert paragraphs(source)[0][0] == f"// {said} (spec.pbt:1)"


@pytest.mark.parametrize("name", ["protocol", "schur"])
def test_comments_name_only_what_the_operation_has(name, request):
    comments = 0
    for _, formals, body in operations(request.getfixturevalue(name)).values():
        known = {*PROSE, *re.findall(r"(\w+) :", formals), *re.findall(r"for (\w+) in", body)}
        for text in re.findall(
            r"^ *// (?!These iterations|Stage:)(.*?)(?:\(\S+\.pbt:\d+\))?$", body, re.MULTILINE
        ):
            assert set(re.findall(r"[A-Za-z]\w*", text)) <= known, text
            comments += 1
    assert comments > 20


def test_the_comments_do_not_depend_on_the_file_s_folder(tmp_path):
    (tmp_path / "a.pbt").write_text("op f(a: bit) { a ^= 1 }")
    assert "// a ^= 1 (a.pbt:1)\n" in pbtc.load(tmp_path / "a.pbt").build().files["src/Circuits.qs"]


def test_summaries_give_the_compile_time_arguments(schur):
    said = [doc for name, (doc, _, _) in operations(schur).items() if name.startswith("Clebsch")]
    assert [re.search(r"gained a cell\. Compiled for (.*?)\.", doc)[1] for doc in said] == [
        f"m = {m}, d = 3" for m in range(1, 5)
    ]


def test_a_summary_says_which_of_its_names_are_no_register(protocol):
    adders = [parts for parts in operations(protocol).values() if "+ carry" in parts[0]]
    assert {"carry" in formals for _, formals, _ in adders} == {True, False}
    for doc, formals, _ in adders:
        assert ("carry" in formals) != bool(re.search(r"carry (= \d|among)", doc))


def test_a_diagram_can_be_read_by_the_summary_alone(schur):
    doc = operations(schur, "Main")["Schur"][0].partition("is `shape`")[2]
    total = int(re.search(r"rows sum to 0 at the start and (\d+) at the end", doc)[1])
    slices = re.findall(r"row \d is `work\[(\d+)(?:\.\.(\d+))?]`", doc)
    assert "Row 1 is not stored: it is that sum less the other rows" in doc
    rows = ", ".join(f"MeasureInteger(work[{a}..{b or a}])" for a, b in slices)
    # Three different letters and one more reach every diagram of four cells in three rows.
    program = f"""{{
        use (q, work) = (Qubit[8], Qubit[Main.WorkQubits()]);
        X(q[2]); X(q[5]);
        Main.Schur(Std.Arrays.Chunks(2, q), work);
        let rows = [{rows}];
        ResetAll(q + work);
        rows
    }}"""
    found = {(total - sum(rest), *rest) for rest in schur.context().run(program, 200, seed=1)}
    assert found == {(4, 0, 0), (3, 1, 0), (2, 2, 0), (2, 1, 1)}


def test_a_summary_says_how_each_type_is_stored():
    source = """op f(
        x: int(-2..1), path: array(2..3, fn(i) = young(i, 2)), top: work staircase(2, 1, 2),
        lower: work pattern(1, 0, 2), thin: young(1, 4),
    ) { x += 0 }"""
    doc = operations(pbtc.loads(source).build(), "Main")["F"][0]
    for words in (
        "`x`, in 2 qubits, holds a number in -2..1 in two's complement.",
        "2 × 1 qubit in order, for i = 2..3. Each element is a Young diagram whose rows sum to i:",
        "row 2 is `work[0..1]` in two's complement.",
        "`work[2..3]` is `lower`",
        "Level 1: row 1 is `work[2]`. Level 2: row 1 is `work[3]`, row 2 is 0.",
        "rows sum to 1: rows 2..4 are 0.",
    ):
        assert words in doc


def test_only_the_command_may_be_a_long_line(protocol, schur):
    for text in *protocol.files.values(), *schur.files.values():
        assert all(len(line) <= WIDTH or "Written by: " in line for line in text.splitlines())


@pytest.mark.parametrize(
    "line",
    [
        f"    F([{', '.join(f'q[i + {k}]' for k in range(40))}], G(a, b), c);",
        f"    let steps = {' + '.join(['(a - b)'] * 40)};",
        f"    }}, {' + '.join(['q[1..2]'] * 40)});",
    ],
)
def test_breaking_a_line_changes_only_its_spaces(line):
    lines = fitted(line)
    assert max(map(len, lines)) <= WIDTH
    assert "".join("".join(lines).split()) == "".join(line.split())
