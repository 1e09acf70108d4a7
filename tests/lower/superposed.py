"""Holds an operation's gates against the interpreter, on a superposition of inputs."""

import cmath
from math import sqrt
from random import Random

from pbtc.commands import inputs
from pbtc.lower.building.builder import LoweringCache
from pbtc.lower.entry import Entries
from pbtc.meaning.interpret import interpret
from pbtc.program.encoding import some_value
from tests.gates import distance, run_gates


def lowered(compilation, controlled=False):
    """The circuit, with a phase gradient wherever its goal allows one, and its counts."""
    source, options, cache = compilation.source, compilation.options, LoweringCache()
    circuit = Entries([source], options.style, options.error, cache).of(source, controlled)
    return circuit, cache.resources.of(circuit).total


def check_gates(compilation, controlled=False, adjoint=False, starts=4, seed=0):
    """Checks amplitudes, phases and ancillas, to within the error that the circuit reports."""
    source, random = compilation.source, Random(seed)
    before, after = {}, {}
    for tag in range(starts):
        values = {p.register.name: some_value(p.before, random) for p in source.given}
        start = inputs.packed(source, values)
        weight = cmath.exp(1j * random.random()) / sqrt(starts * (1 + controlled))
        final = interpret(compilation.reference(source).written, {start: weight})
        before[tag << source.width | start] = weight
        after |= {tag << source.width | key: amplitude for key, amplitude in final.items()}
    if controlled:
        off = {2 * key: amplitude for key, amplitude in before.items()}
        before, after = (off | {2 * key + 1: a for key, a in on.items()} for on in (before, after))
    circuit, total = lowered(compilation, controlled)
    got, dirty = run_gates(circuit, after if adjoint else before, adjoint)
    wrong = distance(got, before if adjoint else after)
    assert max(wrong, dirty) - 1e-9 < total.error <= compilation.options.error
    return circuit
