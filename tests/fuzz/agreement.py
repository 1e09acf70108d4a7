"""Holds one random program's meaning against the interpreter, the gates and the emitted Q#."""

import cmath
from dataclasses import replace
from itertools import count
from math import sqrt
from pathlib import Path

from pbtc.api import inputs
from pbtc.api.compare import distances
from pbtc.backends.simulator import Simulator
from pbtc.compilation import Compilation
from pbtc.emit.library import library_files
from pbtc.errors import Code, PbtError
from pbtc.interpret import interpret
from pbtc.lower.builder import Workshop
from pbtc.lower.entry import Entries
from pbtc.options import GOALS, LOWERINGS, Options
from pbtc.program.encoding import some_value
from pbtc.syntax.modules import module_of
from pbtc.syntax.reading import source_of
from tests.fuzz import meaning
from tests.fuzz.programs import Program
from tests.gates import distance, run_gates

ERROR = 1e-3
_TRIED, _KEPT = 24, 8
# A random program may promise the impossible, and a bold one may claim what cannot be proved.
_FAIR_REFUSALS = {Code.BROKEN_PROMISE, Code.RANGE}


class Bench(Simulator):
    """Shares what is slow to make: the adders and angle circuits, and a loaded Q# project."""

    def __init__(self):
        self.serials, self.workshop = count(), Workshop()

    def add(self, files):
        serial = next(self.serials)
        # A context slows down as it grows.
        if serial % 25 == 0:
            super().__init__(library_files() | {"src/Empty.qs": "function Nothing() : Unit {}"})
        self.namespace = name = f"P{serial}"
        main = files["src/Main.qs"].replace("Circuits.", f"{name}Circuits.")
        circuits = files["src/Circuits.qs"]
        self._context.eval(f"namespace {name}Circuits {{{circuits}}} namespace {name} {{{main}}}")

    def states(self, width, statements):
        return super().states(width, [s.replace("Main.", f"{self.namespace}.") for s in statements])


def check_random_program(random, bench):
    """Keeps drawing until a program is accepted and has an input that keeps its promises."""
    while True:
        program = Program(random, bold=random.random() < 0.4)
        try:
            if check_program(program, random, bench):
                return program
        except Exception as failure:
            failure.add_note(program.text)
            raise


def check_program(program, random, bench):
    module = module_of(source_of(program.text, "random.pbt"), Path())
    lowerings = LOWERINGS if program.has_angles else ["auto"]
    # The simulator cannot hold a phase gradient of this many qubits.
    in_qsharp = random.choice(
        [goal for goal in GOALS if goal != "toffoli" or not program.has_angles]
    )
    cases = None
    for goal in GOALS:
        erase = random.choice(["auto", "auto", "gates", "measurement"])
        options = Options(goal=goal, lowering=random.choice(lowerings), error=ERROR, erase=erase)
        compilation = Compilation(module, {}, replace(options, op="main"))
        try:
            source = compilation.source
        except PbtError as failure:
            codes = {mistake.code for mistake in failure.diagnostics}
            if not codes <= _FAIR_REFUSALS or (Code.RANGE in codes and not program.bold):
                raise
            assert Code.RANGE in codes or not cases, failure
            return False
        cases = cases or _cases(program, source, random)
        if goal != "qubits":
            _check_interpreter(source, cases)
        if not (kept := [case for case in cases.items() if case[1]]):
            return False
        for lowering in lowerings:
            _check_gates(
                source, replace(options, lowering=lowering), dict(kept[:_KEPT]), random, bench
            )
        if goal == in_qsharp:
            _check_qsharp(compilation, dict(kept[:4]), bench)
    return True


def _check_qsharp(compilation, cases, bench):
    export = compilation.export(compilation.source)
    bench.add(compilation.files([export]))
    worst, where = max(distances(bench, export, cases))
    bound = max(compilation.tally(form).total.error for form in (export.plain, export.controlled))
    assert worst < 1e-7 + 4 * bound, (where, compilation.options)


def _cases(program, source, random):
    """For some inputs, the state that the program's meaning gives, or None if a promise breaks."""
    cases = {}
    for _ in range(_TRIED):
        values = {p.register.name: some_value(p.before, random) for p in source.parameters}
        flat = {}
        for register in program.registers:
            given = values[register.name]
            flat |= zip(register.parts, given if register.length else [given], strict=True)
        try:
            final = program.act({meaning.key_of(flat): 1}, {}, False)
            cases[inputs.packed(source, values)] = {
                _packed(program, source, key): a for key, a in final.items()
            }
        except meaning.Broken:
            assert program.promises, f"the checker proved a range that {values} breaks"
            cases[inputs.packed(source, values)] = None
    return cases


def _packed(program, source, key):
    flat = dict(key)
    values = {
        r.name: [flat[part] for part in r.parts] if r.length else flat[r.name]
        for r in program.registers
    }
    return inputs.packed(source, values)


def _check_interpreter(source, cases):
    for start, wanted in cases.items():
        shown = inputs.unpacked(source, start)
        try:
            got = interpret(source, {start: 1})
        except PbtError as failure:
            assert wanted is None, f"{failure} on {shown}"
            continue
        assert wanted is not None, f"the interpreter misses a broken promise on {shown}"
        assert distance(got, wanted) < 1e-9, shown
        assert distance(interpret(source, got, inverse=True), {start: 1}) < 1e-9, shown


def _check_gates(source, options, cases, random, bench):
    """All cases at once, each with its own tag and phase; in one of the four forms."""
    width, controlled, adjoint = (
        source.width,
        random.random() < 0.5,
        random.random() < 0.5,
    )
    before, after = {}, {}
    for tag, (start, final) in enumerate(cases.items()):
        weight = cmath.exp(1j * random.random()) / sqrt(len(cases) * (1 + controlled))
        before[tag << width | start] = weight
        after |= {tag << width | key: weight * amplitude for key, amplitude in final.items()}
    if controlled:
        off = {2 * key: amplitude for key, amplitude in before.items()}
        before, after = (off | {2 * key + 1: a for key, a in on.items()} for on in (before, after))
    circuit = Entries([source], options, bench.workshop).of(source, controlled)
    bound = bench.workshop.census.of(circuit).total.error
    got, dirty = run_gates(circuit, after if adjoint else before, adjoint)
    wrong = distance(got, before if adjoint else after)
    assert max(wrong, dirty) - 1e-9 < bound <= ERROR, (options, controlled, adjoint)
