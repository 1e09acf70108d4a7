"""Cancelling gates against their inverses, across any gates that they commute with."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from pbtc.circuit.gates import ROTATIONS, G, Gate, Qubit, snapped
from pbtc.circuit.instructions import Block, Instruction, Loop, Remark

# Gates commute if they act along the same axis on each qubit that they share.
_AXES = {
    G.X: "x",
    G.Z: "z",
    G.RY: "y",
    G.R1: "z",
    G.CNOT: "zx",
    G.CZ: "zz",
    G.CCNOT: "zzx",
    G.AND: "zz?",
    G.UNAND: "zz?",
    G.MARGOLUS: "zz?",
}
_LOOK_BACK = 16


def cancel_neighbours(block: Sequence[Instruction]) -> Block:
    # Two positions that depend on a counter may be the same qubit.
    vague = {
        name
        for step in block
        if isinstance(step, Gate)
        for name, position in step.qubits
        if not isinstance(position, int)
    }
    kept: list[Instruction | None] = []
    history: dict[Hashable, list[tuple[int, str]]] = {}
    for step in block:
        if not isinstance(step, Gate):
            if isinstance(step, Loop):
                step = replace(step, body=cancel_neighbours(step.body))
            if not isinstance(step, Remark):
                history = {}
            kept.append(step)
            continue
        axes: dict[Hashable, str] = {}
        for qubit, axis in zip(step.qubits, _AXES.get(step.kind, "??"), strict=False):
            key: Hashable = qubit.register if qubit.register in vague else qubit
            axes[key] = axis if axes.get(key, axis) == axis else "?"
        partner = _partner(step, axes, history, kept)
        if partner is None:
            for key, axis in axes.items():
                history.setdefault(key, []).append((len(kept), axis))
            kept.append(step)
            continue
        earlier = kept[partner]
        assert isinstance(earlier, Gate)
        angle = snapped(earlier.angle + step.angle)
        kept[partner] = step._replace(angle=angle) if angle else None
        if not angle:
            for key in axes:
                own = history[key]
                own[-_LOOK_BACK:] = [entry for entry in own[-_LOOK_BACK:] if entry[0] != partner]
    return _with_toffolis([step for step in kept if step is not None])


def _with_toffolis(block: list[Instruction]) -> Block:
    """Replaces an AND that is only copied and then uncomputed by a Toffoli, saving a CNOT."""
    fused: list[Instruction] = []
    # A Margolus gate is its own inverse, so only counting tells computing from uncomputing.
    holding: set[Qubit] = set()
    for step in block:
        if isinstance(step, Gate) and step.kind is G.MARGOLUS:
            *controls, product = step.qubits
            holding ^= {product}
            if product not in holding and fused[-2:-1] == [step]:
                copy = fused[-1]
                if isinstance(copy, Gate) and copy.kind is G.CNOT and copy.qubits[0] == product:
                    fused[-2:] = [Gate(G.CCNOT, (*controls, copy.qubits[1]))]
                    continue
        fused.append(step)
    return tuple(fused)


def _partner(
    gate: Gate,
    axes: dict[Hashable, str],
    history: dict[Hashable, list[tuple[int, str]]],
    kept: list[Instruction | None],
) -> int | None:
    wanted = gate.kind if gate.kind in ROTATIONS else gate.inverse().kind
    found = None
    for key, axis in axes.items():
        for place, other_axis in reversed(history.get(key, [])[-_LOOK_BACK:]):
            other = kept[place]
            assert isinstance(other, Gate)
            if other.kind is wanted and other.qubits == gate.qubits and found in (None, place):
                found = place
                break
            if axis == "?" or axis != other_axis:
                return None
        else:
            return None
    return None if gate.kind is G.DISCARD else found
