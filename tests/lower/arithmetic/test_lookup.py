import random
import time

import numpy as np
import pytest

from pbtc.algebra.angle import Turns
from pbtc.algebra.expr import Expr, Var
from pbtc.algebra.ratio import Ratio
from pbtc.backends.runtime import load_project
from pbtc.circuit.counting import ResourceCounter
from pbtc.circuit.gates import Qubit
from pbtc.circuit.instructions import ANCILLAS
from pbtc.circuit.table import AngleTable, StoredTable
from pbtc.emit.qir.summary import summarise
from pbtc.emit.qsharp.circuits import CircuitsFile
from pbtc.emit.qsharp.library import library_files
from pbtc.lower.arithmetic.lookup import look_up
from pbtc.lower.building.bits import Not
from pbtc.lower.building.builder import Builder, and_gate
from pbtc.style import style_of
from tests.emit.qir.runner import run_qir
from tests.machine import DirtyAncilla, run_on_bits

CHEAPEST = style_of("toffoli")
NARROWEST = style_of("qubits")
FEWEST_GATES = style_of("gates")
each_style = pytest.mark.parametrize(
    "style",
    [CHEAPEST, NARROWEST, FEWEST_GATES, style_of("toffoli", uncompute="gates")],
    ids=lambda style: f"{style.goal}-{and_gate(style)}",
)

SUPERPOSE = "ApplyToEach(H, index); "

# Rows, word width, address bits, and whether there is a control.
SHAPES = [
    (1, 3, 0, False),
    (1, 3, 0, True),
    (1, 2, 2, False),
    (2, 3, 1, True),
    (3, 4, 2, False),
    (5, 3, 4, True),
    (9, 3, 2, False),
    (16, 5, 4, False),
    (21, 2, 5, False),
    (37, 1, 6, True),
    (75, 2, 7, False),
    (127, 1, 7, False),
]


def random_table(rows, width):
    rng = random.Random(rows * 100 + width)
    return StoredTable("data", width, tuple(rng.getrandbits(width) for _ in range(rows)))


def fractions_table(rows, precision):
    row = Var("row", 0, rows - 1)
    angle = Turns(Ratio.of([Expr.of(row) + 2], [Expr(7)]))
    return AngleTable("sevenths", row, angle, precision, precision)


def reader(style, table, bits, controlled=False, address=None):
    """XORs the word into `out`. The control is the last qubit of `index`."""
    builder = Builder(style)
    index = [Qubit("index", place) for place in range(bits + 1)]
    control = index[-1] if controlled else True
    with builder.computed(lambda: look_up(builder, table, address or index[:-1], control)) as word:
        builder.xor([Qubit("out", place) for place in range(table.width)], word)
    return builder.finish("read", {"index": bits + 1, "out": table.width})


def expected_words(table, bits, controlled):
    words = (table.words({}) + [0] * 2**bits)[: 2**bits]
    return ([0] * 2**bits if controlled else words) + words


def project(operations, profile="Unrestricted"):
    """The context, and for each operation the Q# that runs it on a superposed `index`."""
    file = CircuitsFile(operations)
    programs = []
    for operation in operations:
        names = [name.strip(".") for name in operation.registers]
        widths = zip(names, operation.registers.values(), strict=True)
        uses = "".join(f"use {name} = Qubit[{width}]; " for name, width in widths)
        call = f"Circuits.{file.name_of(operation)}({', '.join(names)});"
        programs.append(f"{uses}{SUPERPOSE}{call}")
    return load_project({**library_files(), "src/Circuits.qs": file.text}, profile), programs


@each_style
@pytest.mark.parametrize(("rows", "width", "bits", "controlled"), [*SHAPES, (1000, 70, 10, True)])
def test_reads_every_row_on_bits(style, rows, width, bits, controlled):
    table = random_table(rows, width)
    after = run_on_bits(reader(style, table, bits, controlled), {"index": range(2 << bits)})
    assert after["out"] == expected_words(table, bits, controlled)
    assert not any(after.get(ANCILLAS, []))


def test_address_may_hold_constants_negations_and_repeats():
    table = random_table(30, 9)
    x, control = Qubit("index", 0), Qubit("index", 1)
    operation = reader(CHEAPEST, table, 1, True, [x, True, Not(x), control, x, False])
    after = run_on_bits(operation, {"index": range(4)})
    assert after["out"] == [0, 0, table.stored[0b01110], table.stored[0b11011]]


def test_uncomputing_a_changed_word_is_caught():
    builder = Builder(CHEAPEST)
    index = [Qubit("index", place) for place in range(3)]
    with builder.computed(lambda: look_up(builder, random_table(8, 4), index)) as word:
        builder.flip(word[2], index[0])
    with pytest.raises(DirtyAncilla):
        run_on_bits(builder.finish("spoil", {"index": 3}), {"index": range(8)})


@each_style
def test_qsharp_has_the_right_amplitudes_and_counts(style):
    cases = [(random_table(rows, width), *rest) for rows, width, *rest in SHAPES]
    cases += [(fractions_table(1, 4), 0, False), (fractions_table(27, 3), 5, True)]
    operations = [reader(style, *case) for case in cases]
    context, programs = project(operations)
    for (table, bits, controlled), operation, program in zip(
        cases, operations, programs, strict=True
    ):
        qubits = sum(operation.registers.values())
        wanted = {
            int(f"{index | word << bits + 1:0{qubits}b}"[::-1], 2)
            for index, word in enumerate(expected_words(table, bits, controlled))
        }
        entry = f"{{ {program} Std.Diagnostics.DumpMachine(); ResetAll(index + out); }}"
        for shot in context.run(entry, 4 if style.measures else 1, seed=bits, save_events=True):
            (state,) = shot["dumps"]
            assert set(state) == wanted
            assert np.allclose([state[key] for key in state], len(wanted) ** -0.5, atol=1e-9)
        ours, theirs = (
            ResourceCounter().of(operation).total,
            context.logical_counts(f"{{ {program} }}"),
        )
        assert (ours.toffoli, ours.t, ours.rotations, ours.measurements) == (
            theirs["cczCount"] + theirs["ccixCount"],
            theirs["tCount"],
            theirs["rotationCount"],
            theirs["measurementCount"],
        )


@pytest.mark.parametrize("profile", ["Adaptive_RI", "Adaptive_RIF", "Adaptive"])
@pytest.mark.slow
def test_qir_reads_and_uncomputes(profile):
    tables = [random_table(8, 3), random_table(21, 1), fractions_table(5, 4), random_table(6, 4)]
    operations = [
        reader(CHEAPEST, tables[0], 3),
        reader(CHEAPEST, tables[1], 5, True),
        reader(NARROWEST, tables[2], 3),
        reader(FEWEST_GATES, tables[3], 3),
    ]
    context, programs = project(operations, profile)
    for table, program in zip(tables, programs, strict=True):
        uses, call = program.split(SUPERPOSE)
        # Only if the erase repairs every phase does the address return to zero.
        twice = f"{{ {uses}{SUPERPOSE}{call}{call}{SUPERPOSE}MResetEachZ(index + out) }}"
        (bits,) = run_qir(str(context.compile(twice)), 4, seed=1)
        assert not any(bits)
        once = f"{{ {uses}X(index[1]); X(index[Length(index) - 1]); {call}MResetEachZ(out) }}"
        (bits,) = run_qir(str(context.compile(once)), 1, seed=1)
        assert sum(bit << place for place, bit in enumerate(bits)) == table.words({})[2]


@pytest.mark.parametrize(
    "style", [FEWEST_GATES, style_of("toffoli", uncompute="gates")], ids=lambda s: s.goal
)
def test_two_qubit_count_is_that_of_the_qir(style):
    operations = [reader(style, random_table(rows, width), *rest) for rows, width, *rest in SHAPES]
    context, programs = project(operations, "Base")
    for operation, program in zip(operations, programs, strict=True):
        qir = str(context.compile(f"{{ {program} MResetEachZ(out) }}"))
        assert ResourceCounter().of(operation).total.two_qubit == summarise(qir).two_qubit


@pytest.mark.parametrize("rows", [255, 256])
def test_cost_of_a_byte_address(rows):
    operation = reader(CHEAPEST, random_table(rows, 20), 8)
    assert ResourceCounter().of(operation).total.cost <= 120
    assert operation.body[0].callee.counts(adjoint=True).cost <= 22


def test_goal_qubits_holds_one_word():
    assert reader(NARROWEST, random_table(1024, 20), 10).registers[ANCILLAS] < 20 + 10


def test_counts_a_huge_table_without_evaluating_it():
    start = time.process_time()
    rows, width = 10**8, 30
    total = ResourceCounter().of(reader(CHEAPEST, fractions_table(rows, width), 27)).total
    assert total.toffoli < 2 * (rows * width) ** 0.5
    assert time.process_time() - start < 1
