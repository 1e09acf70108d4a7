"""Drives an emitted project through its public entry points only, as an outside program would."""

from collections import defaultdict
from itertools import product

import numpy as np

from pbtc.theory import dense, weights
from pbtc.theory.diagrams import diagrams
from tests.theory.protocols import DETERMINISTIC, PROBABILISTIC, STANDARD


def generic_g(n, d):
    return (
        lambda shapes, row: (d + shapes[:, row - 1] + 1 - row) / (d + n),
        lambda shapes: 1 / (1 + shapes[:, 0]),
    )


def g_of(name, n, d):
    named = {"dpbt": DETERMINISTIC, "mpbt": STANDARD, "ppbt_epr": PROBABILISTIC, "ppbt_opt": STANDARD}
    return generic_g(n, d) if name == "generic" else named.get(name) or named[name[:4]]


def weights_of(name, n, d):
    if name == "generic":
        pairs = [(i, j) for j in range(d) for i in range(j)]
        sizes = np.array([np.prod([(s[i] - s[j] + j - i) / (j - i) for i, j in pairs]) for s in diagrams(n, d)])
        return sizes / sizes.sum()
    if name.endswith("epr"):
        return weights.epr_weights(n, d)
    return (weights.optimal_probabilistic_weights if name == "ppbt_opt" else weights.optimal_deterministic_weights)(n, d)


def kraus_operators(name, n, d):
    return dense.kraus_operators(n, d, *g_of(name, n, d))


def random_state(basis, seed=0):
    amplitudes = np.random.default_rng(seed).normal(size=(len(basis), 2)) @ [1, 1j]
    return amplitudes / np.linalg.norm(amplitudes)


def full_basis(qudits, d):
    return list(product(range(d), repeat=qudits))


def packed(word, d):
    return sum(value << place * (d - 1).bit_length() for place, value in enumerate(word))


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
    bits = max(1, (len(keys) - 1).bit_length())
    rest = np.cumsum(abs(amplitudes[::-1]) ** 2)[::-1]
    angles = 2 * np.arcsin(np.minimum(1, abs(amplitudes) / np.sqrt(rest)))
    terms = ", ".join(f"({key}L, {float(angle)!r}, {float(np.angle(a))!r})" for key, angle, a in zip(keys, angles, amplitudes, strict=True))
    assert bits <= width
    return f"""{{
        use (left, chosen) = (Qubit(), Qubit());
        let data = q[...{width - 1}];
        X(left);
        for (key, angle, phase) in [{terms}] {{
            Controlled Ry([left], (angle, chosen));
            R1(phase, chosen);
            CNOT(chosen, left);
            Controlled ApplyXorInPlaceL([chosen], (key, data));
            let pattern = Std.Convert.BigIntAsBoolArray(key, {width}) + [false];
            ApplyControlledOnBitString(pattern, X, data + [left], chosen);
        }}
    }}"""


def dilated(context, n, d, basis, amplitudes):
    """Runs `Dilate`. Gives each outcome's branch, keyed by (Alice's qudits, work)."""
    width = (d - 1).bit_length()
    data, outcome = (n + 1) * width, context.eval("Main.OutcomeQubits()")
    state = dumped(
        context,
        data + outcome + context.eval("Main.WorkQubits()"),
        preparation([packed(word, d) for word in basis], amplitudes, data)
        + f"""
        let qudits = Std.Arrays.Chunks({width}, q[...{data - 1}]);
        Main.Dilate(qudits[...{n - 1}], qudits[{n}], q[{data}..{data + outcome - 1}], q[{data + outcome}...]);
        """,
    )
    branches = defaultdict(dict)
    for key, amplitude in state.items():
        branches[key >> data & (1 << outcome) - 1][key % (1 << data), key >> data + outcome] = amplitude
    return branches


def outcome_error(branches, effects, state):
    chances = {k: sum(abs(a) ** 2 for a in branch.values()) for k, branch in branches.items()}
    wanted = {k: (state.conj() @ effect @ state).real for k, effect in enumerate(effects)}
    return max(abs(chances.get(k, 0) - wanted.get(k, 0)) for k in chances | wanted)


def restored_error(branches, operators, basis, state, d):
    """The distance from Σ_k √E_k ψ ⊗ |k⟩ ⊗ |work at zero⟩."""
    got = {(k, *key): a for k, branch in branches.items() for key, a in branch.items()}
    wanted = {
        (k, packed(word, d), 0): amplitude
        for k, operator in enumerate(operators)
        for word, amplitude in zip(basis, operator @ state, strict=True)
    }
    return np.linalg.norm([got.get(key, 0) - wanted.get(key, 0) for key in got | wanted])
