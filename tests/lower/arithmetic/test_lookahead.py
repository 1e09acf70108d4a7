"""Arithmetic under `--goal depth`, at widths where its trees are used."""

from random import Random

import pytest

from pbtc.circuit.timing.depth import depth
from tests.programs import check_all_forms, compiled

FORMS = {
    "z += x": lambda x, y, z: z + x,
    "z -= x + 3 * y + 5": lambda x, y, z: z - x - 3 * y - 5,
    "z += x * (y - 9)": lambda x, y, z: z + x * (y - 9),
    "z ^= x < y": lambda x, y, z: z ^ (x < y),
    "z ^= x == y": lambda x, y, z: z ^ (x == y),
    "z ^= max(x, y)": lambda x, y, z: z ^ max(x, y),
}


def exported(statement, width, **options):
    text = f"op f(x: const T, y: const T, z: T) {{ {statement} }}\nconst T = uint({width})"
    compilation = compiled(text, **options)
    return compilation.export(compilation.source)


@pytest.mark.parametrize("statement", FORMS)
@pytest.mark.parametrize(("width", "erase"), [(9, "gates"), (16, "auto"), (21, "auto")])
def test_it_is_right_on_long_carries_too(statement, width, erase):
    random, top = Random(width), 2**width - 1
    edges = [0, 1, top, top - 1, top // 2, top // 3]
    rows = [(x, y, z) for x in edges for y in edges for z in edges]
    rows += [tuple(random.randrange(top) for _ in "xyz") for _ in range(100)]
    cases = [dict(zip("xyz", row, strict=True)) for row in rows]
    wanted = [case | {"z": FORMS[statement](**case) & top} for case in cases]
    check_all_forms(exported(statement, width, goal="depth", erase=erase), cases, wanted)


@pytest.mark.parametrize("statement", FORMS)
def test_four_times_the_width_is_not_twice_the_depth(statement):
    narrow, wide = (exported(statement, width, goal="depth") for width in (12, 48))
    assert depth([wide.controlled]) < 2 * depth([narrow.controlled])
