"""Slices, and long tables that a register indexes."""

from random import Random

import pytest

import pbtc
from pbtc.diagnostics.errors import Code
from pbtc.style import GOALS
from tests.programs import check_every_input, compiled, on_bits

SLOW = pytest.mark.slow
BUMP = "op bump(p: uint(2)[2]) { p[1] += 1; p[2] += p[1] }\n"
LONG = "[" + ", ".join(map(str, range(70))) + "]"


def final(text, **values):
    (state,) = pbtc.loads(text).run(op="f", values=values).states
    return state.registers


@pytest.mark.parametrize(
    ("body", "after"),
    [
        ("bump(a[2..3])", [0, 2, 0, 3]),
        ("inverse bump(a[3..4])", [0, 1, 1, 1]),
        ("bump(a[2..4][1..2])", [0, 2, 0, 3]),
        ("swap a[1..2], a[3..4]", [2, 3, 0, 1]),
        ("a[1] += sum(a[2..3])", [3, 1, 2, 3]),
        ("for x in a[reversed(3..4)] { a[1] += x }", [1, 1, 2, 3]),
        ("for x in a[3..2] { x += 1 }", [0, 1, 2, 3]),
        ("bump([a[1..2], a[3..4]][2])", [0, 1, 3, 2]),
    ],
)
def test_a_slice_is_an_array_from_one(body, after):
    text = f"{BUMP}op f(a: uint(2)[4]) {{ {body} }}"
    check_every_input(text, {"a": [[0, 1, 2, 3]]}, lambda a: {"a": after}, op="f")


def test_slices_of_bits_and_of_rows_keep_their_own_bounds():
    text = """op f(x: uint(4), shape: const young(6, 3), out: uint(3)) {
        swap bits(x)[0..1], bits(x)[2..3]; out ^= sum(shape[2..3]) }"""
    assert final(text, x=0b0111, shape=[3, 2, 1]) == {"x": 0b1101, "shape": [3, 2, 1], "out": 3}


def test_a_slice_moves_with_the_counter_of_a_rolled_loop():
    text = f"{BUMP}op f(a: uint(2)[200]) {{ for i in 1..199 {{ bump(a[i..i + 1]) }} }}"
    wanted = [0] * 200
    for i in range(199):
        wanted[i] = (wanted[i] + 1) % 4
        wanted[i + 1] = (wanted[i + 1] + wanted[i]) % 4
    assert final(text) == {"a": wanted}
    assert len(pbtc.loads(text).build().files["src/Circuits.qs"].splitlines()) < 199


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ("bump(a[4..5])", Code.INDEX),
        ("bump(a[0..1])", Code.INDEX),
        ("bump(a[1..3])", Code.TYPE_MISMATCH),
        ("bump(a[1..a[4]])", Code.NOT_CONSTANT),
        ("swap a[1..2], a[2..3]", Code.ALIASED),
        ("a[2] += sum(a[1..2])", Code.READS_TARGET),
        ("a[1] += a[2][1..1]", Code.WRONG_KIND),
    ],
)
def test_a_wrong_slice_is_refused(body, code):
    with pytest.raises(pbtc.PbtError) as caught:
        pbtc.loads(f"{BUMP}op f(a: uint(2)[4]) {{ {body} }}").check()
    assert caught.value.diagnostics[0].code is code


def lookup(table, bits):
    return f"const t = {table}\nop f(x: const uint({bits}), y: uint(8)) {{ y ^= t[x + 1] }}"


@pytest.mark.parametrize(
    ("bits", "goal"),
    [
        (13, "toffoli"),
        *(
            pytest.param(b, g, marks=SLOW)
            for b, g in [(13, "gates"), (13, "qubits"), (20, "toffoli")]
        ),
    ],
)
def test_a_long_table_is_looked_up(bits, goal):
    random = Random(bits)
    table = [random.randrange(-128, 128) for _ in range(2**bits)]
    rows = [0, 2**bits - 1, *random.sample(range(2**bits), 200)]
    compilation = compiled(lookup(table, bits), goal=goal)
    got = on_bits(compilation.export(compilation.source), [{"x": x} for x in rows])
    assert got == [{"x": x, "y": table[x] % 256} for x in rows]


def test_a_long_table_runs_in_qsharp():
    assert final(lookup("[i * i % 251 for i in 0..8191]", 13), x=8000)["y"] == 8000**2 % 251


def test_a_table_of_65536_bytes_costs_about_its_square_root():
    table = list(Random(0).randbytes(2**16))
    counted = pbtc.loads(lookup(table, 16)).estimate(physical=False).operation
    assert 0 < counted.cost <= 2_200 and counted.qubits <= 1_500


@pytest.mark.parametrize("goal", GOALS)
def test_an_index_that_covers_part_of_a_table(goal):
    check_every_input(
        f"op f(x: const int(-3..9), y: uint(8)) {{ y += {LONG}[2 * x + 40] }}",
        {"x": range(-3, 10), "y": [250]},
        lambda x, y: {"y": (y + 2 * x + 39) % 256},
        goal=goal,
    )


@pytest.mark.parametrize(
    "item",
    [
        "(i * i - 77) // 13 % 251",
        "if i > 0 then 1000 // i else 7",
        "[5, 6, 7][i % 3 + 1] << 70",
        "always(i > 2)",
        "1 << i % 8",
        "3**(i + 3) % 101",
    ],
)
def test_a_long_comprehension_has_the_items_of_short_ones(item):
    text = f"""const long = [{item} for i in reversed(-3..600)]
    const short = [{item} for i in reversed(-3..600) where i < 9 or i > 590]
    op f() {{ require len(long) == 604 and len(short) == 22
        for k in 1..10 {{ require long[k] == short[k] and long[605 - k] == short[23 - k] }} }}"""
    assert pbtc.loads(text).check().operations


@pytest.mark.parametrize("item", ["1 // (i - 4500)", "floor((i - 4500) / (i - 4500))"])
def test_a_long_comprehension_reports_its_one_bad_item(item):
    with pytest.raises(pbtc.PbtError, match="divides by zero"):
        pbtc.loads(f"const t = [{item} for i in 1..5000]").check()


@pytest.mark.parametrize("item", ["if i > 0 then 999 // i else 0", "7**i % 251", "1 << i % 8"])
def test_a_long_comprehension_takes_fewer_steps_than_items(item):
    compilation = compiled(f"const t = [{item} for i in 0..2**15]")
    compilation.checker.check_names()
    assert compilation.checker.context.steps < 2**14


def test_a_recursion_in_a_long_comprehension_is_followed_item_by_item():
    text = """def ones(n) = if n == 0 then 0 else if n % 2 then 1 + ones(n // 2) else ones(n // 2)
    op f(y: uint(12)) { y += sum([ones(i << 30) for i in 0..131]) }"""
    assert final(text) == {"y": sum(i.bit_count() for i in range(132))}


def test_a_slice_with_a_colon_is_shown_its_form():
    with pytest.raises(pbtc.PbtError, match=r"a\[2\.\.3\]"):
        pbtc.loads("op f(a: bit[4], b: bit[2]) { swap b, a[1:2] }")


@pytest.mark.parametrize(
    ("text", "total"),
    [
        (LONG.replace(", 5,", ", # 99, 98]\n −5 ,").replace("69]", "69,\n]"), 2405),
        (LONG.replace("69]", "69 + 1]"), 2416),
        (LONG.replace("69]", "1_0]"), 2356),
    ],
    ids=["comments and signs", "a formula", "an underscore"],
)
def test_a_long_list_reads_as_a_short_one_does(text, total):
    assert final(f"op f(y: uint(12)) {{ y += sum({text}) }}") == {"y": total}


def test_an_error_after_a_long_list_is_found_at_its_place():
    with pytest.raises(pbtc.PbtError) as caught:
        pbtc.loads(f"const t = {LONG}\nconst u = (1 +)")
    assert [found.span.line for found in caught.value.diagnostics] == [2]


@SLOW
def test_a_long_table_of_fractions_gives_angles():
    text = """const t = [i / 5000 for i in 0..4999]
    op f(x: const mod(5000), y: bit) { rotate y by sin2 = t[x + 1] }"""
    states = pbtc.loads(text).run(values={"x": 1250}).states
    assert {s.registers["y"]: s.probability for s in states} == pytest.approx(
        {0: 0.75, 1: 0.25}, abs=1e-5
    )
