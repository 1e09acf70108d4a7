"""Drives an emitted project through its public entry points, as an outside program would."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest


def cases(grid, quick):
    """All of `grid` as pytest parameters, slow except for those in `quick`."""
    grid = list(grid)
    assert set(quick) <= set(grid)
    return [pytest.param(*case, marks=() if case in quick else pytest.mark.slow) for case in grid]


def random_state(basis, seed=0):
    amplitudes = np.random.default_rng(seed).normal(size=(len(basis), 2)) @ [1, 1j]
    return amplitudes / np.linalg.norm(amplitudes)


def full_basis(qudits, d):
    return list(product(range(d), repeat=qudits))


def qudit_width(d):
    return (d - 1).bit_length()


def packed(word, d):
    return sum(value << place * qudit_width(d) for place, value in enumerate(word))


def distance(got, wanted):
    """Between two sparse vectors."""
    return np.linalg.norm([got.get(key, 0) - wanted.get(key, 0) for key in got | wanted])


def dumped(context, width, statements):
    """The final state; bit i of a key is `q[i]`."""
    program = f"""{{
        use q = Qubit[{width}];
        {statements}
        Std.Diagnostics.DumpMachine();
        ResetAll(q);
    }}"""
    (dump,) = context.run(program, 1, save_events=True, seed=1)[0]["dumps"]
    return {int(f"{key:0{width}b}"[::-1], 2): dump[key] for key in dump}


def preparation(keys, amplitudes, width):
    """Q# that takes q[0..width - 1] to this sparse state, global phase included."""
    rest = np.cumsum(abs(amplitudes[::-1]) ** 2)[::-1]
    angles = 2 * np.arctan2(abs(amplitudes), np.sqrt([*rest[1:], 0]))
    terms = zip(keys, angles, np.angle(amplitudes), strict=True)
    listed = ", ".join(f"({key}L, {angle:.17f}, {phase:.17f})" for key, angle, phase in terms)
    return f"""{{
        use (left, chosen) = (Qubit(), Qubit());
        let data = q[...{width - 1}];
        X(left);
        for (key, angle, phase) in [{listed}] {{
            Controlled Ry([left], (angle, chosen));
            R1(phase, chosen);
            CNOT(chosen, left);
            Controlled ApplyXorInPlaceL([chosen], (key, data));
            let pattern = Std.Convert.BigIntAsBoolArray(key, {width}) + [false];
            ApplyControlledOnBitString(pattern, X, data + [left], chosen);
        }}
    }}"""


def columns(context, qudits, d, width, statements):
    """What `statements` make of each basis state of the first qudits of `q`, from one run."""
    data, basis = qudits * qudit_width(d), full_basis(qudits, d)
    scale = len(basis) ** 0.5
    prepare = preparation([packed(w, d) for w in basis], np.ones(len(basis)) / scale, data)
    copy = f"for i in 0..{data - 1} {{ CNOT(q[i], q[{width} + i]); }}"
    state = dumped(
        context, width + data, f"{prepare} {copy} {{ let q = q[...{width - 1}]; {statements} }}"
    )
    images = defaultdict(dict)
    for key, amplitude in state.items():
        images[key >> width][key % (1 << width)] = amplitude * scale
    return [images[packed(word, d)] for word in basis]


def matrix_of(sparse_columns, keys):
    return np.array([[column.get(key, 0) for column in sparse_columns] for key in keys])


def _dilation(context, n, d):
    """The qubits that `Dilate` needs, and a call of it on `q`: qudits, outcome, work."""
    data = (n + 1) * qudit_width(d)
    work = data + context.eval("Main.OutcomeQubits()")
    call = f"""
        let qudits = Std.Arrays.Chunks({qudit_width(d)}, q[...{data - 1}]);
        Main.Dilate(qudits[...{n - 1}], qudits[{n}], q[{data}..{work - 1}], q[{work}...]);
    """
    return work + context.eval("Main.WorkQubits()"), call


def dilated(context, n, d, basis, amplitudes):
    """Runs `Dilate`. Gives each outcome's branch, keyed by (Alice's qudits, work)."""
    data, outcome = (n + 1) * qudit_width(d), context.eval("Main.OutcomeQubits()")
    width, call = _dilation(context, n, d)
    prepare = preparation([packed(word, d) for word in basis], amplitudes, data)
    branches = defaultdict(dict)
    for key, amplitude in dumped(context, width, prepare + call).items():
        rest, qudits = divmod(key, 1 << data)
        work, k = divmod(rest, 1 << outcome)
        branches[k][qudits, work] = amplitude
    return branches


def outcome_error(branches, effects, state):
    probabilities = {k: sum(abs(a) ** 2 for a in branch.values()) for k, branch in branches.items()}
    wanted = {k: (state.conj() @ effect @ state).real for k, effect in enumerate(effects)}
    return max(abs(probabilities.get(k, 0) - wanted.get(k, 0)) for k in probabilities | wanted)


def restored_error(branches, operators, basis, state, d):
    """The distance from Σ_k √E_k ψ ⊗ |k⟩ ⊗ |work at zero⟩."""
    got = {(k, *key): a for k, branch in branches.items() for key, a in branch.items()}
    wanted = {
        (k, packed(word, d), 0): amplitude
        for k, operator in enumerate(operators)
        for word, amplitude in zip(basis, operator @ state, strict=True)
    }
    return distance(got, wanted)


def isometry_error(context, n, d, operators):
    """The operator norm of `Dilate` minus Σ_k √E_k ⊗ |k⟩ ⊗ |work at zero⟩."""
    got = columns(context, n + 1, d, *_dilation(context, n, d))
    ideal = [packed((*word, k), d) for k in range(n + 1) for word in full_basis(n + 1, d)]
    difference = matrix_of(got, [*ideal, *set().union(*got).difference(ideal)])
    difference[: len(ideal)] -= np.vstack(operators)
    return np.linalg.norm(difference, 2)


def resource_error(context, n, d, wanted):
    """The distance of `PrepareResource`'s state from the amplitudes wanted[alice, bob]."""
    call = f"""
        let qudits = Std.Arrays.Chunks({qudit_width(d)}, q);
        Main.PrepareResource(qudits[...{n - 1}], qudits[{n}...]);
    """
    keys = [packed(word, d) for word in full_basis(2 * n, d)]
    got = dumped(context, 2 * n * qudit_width(d), call)
    return distance(got, dict(zip(keys, wanted.ravel(), strict=True)))
