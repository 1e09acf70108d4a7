"""Runs the gate-level form on amplitudes, with no help from qdk or the interpreter."""

import cmath
from collections import defaultdict
from math import pi, sqrt

import numpy as np

from pbtc.algebra.evaluate import evaluate
from pbtc.circuit.gadgets import FormulaMultiplexer, Multiplexer, PrepareGradient, TabledPhase
from pbtc.circuit.gates import G, Gate
from pbtc.circuit.instructions import ANCILLAS, GRADIENT
from pbtc.circuit.qrom import Lookup
from tests.machine import Machine, from_planes, to_planes


def run_gates(operation, state, adjoint=False):
    """A key holds the registers but for ancillas and gradient, and above them any tag."""
    own = {
        name: size for name, size in operation.registers.items() if name not in (ANCILLAS, GRADIENT)
    }
    width, total = sum(own.values()), sum(operation.registers.values())
    wires, start = {}, 0
    for name, size in operation.registers.items():
        wires[name], start = list(range(start, start + size)), start + size
    spread = {key % (1 << width) | key >> width << total: a for key, a in state.items()}
    machine = _Amplitudes(spread, max(total, max(spread).bit_length()), wires.get(GRADIENT, []))
    machine.run(machine.body(operation, adjoint), wires, {})
    clean, dirty = {}, 0.0
    for key, amplitude in machine.state().items():
        if key % (1 << total) >> width:
            dirty += abs(amplitude) ** 2
        else:
            clean[key % (1 << width) | key >> total << width] = amplitude
    return clean, sqrt(dirty)


def distance(one, other):
    return sqrt(
        sum(abs(one.get(key, 0) - other.get(key, 0)) ** 2 for key in one.keys() | other.keys())
    )


class _Amplitudes(Machine):
    """Each lane is a basis state. A phase gradient is an eigenstate of addition, so it is kept
    as the sum so far, and that sum is turned into its phase at the end of a source block.
    """

    def __init__(self, state, width, gradient):
        super().__init__(1)
        self.width, self.gradient, self.lane = width, gradient, 1
        self.adding = False
        self.load(state)

    def load(self, state):
        kept = {key: a for key, a in state.items() if abs(a) > 1e-13}
        self.lanes, self.amplitudes = len(kept), np.array(list(kept.values()), complex)
        self.planes = to_planes(list(kept), self.width)

    def state(self):
        state = defaultdict(complex)
        for key, amplitude in zip(
            from_planes(self.planes, self.lanes), self.amplitudes, strict=True
        ):
            state[key] += amplitude
        return state

    def ones(self, plane):
        return np.array(from_planes([plane], self.lanes))

    def mix(self, wire, radians, flipped=False):
        """Ry by twice the angle of each lane, after a Z if `flipped`."""
        state = defaultdict(complex)
        radians = np.broadcast_to(radians, self.lanes)
        keys = from_planes(self.planes, self.lanes)
        for key, a, cos, sin in zip(
            keys,
            self.amplitudes.tolist(),
            np.cos(radians).tolist(),
            np.sin(radians).tolist(),
            strict=True,
        ):
            sign = -1 if key >> wire & 1 else 1
            a *= sign if flipped else 1
            state[key] += cos * a
            state[key ^ 1 << wire] += sign * sin * a
        self.load(state)

    def drop(self, plane):
        """Rounded angles leave a little amplitude on ancillas. Losing it can only add distance."""
        if plane:
            self.amplitudes[self.ones(plane) == 1] = 0
            self.load(self.state())

    def settle_gradient(self):
        if not any(self.planes[wire] for wire in self.gradient):
            return
        for position, wire in enumerate(self.gradient):
            if self.planes[wire]:
                self.amplitudes *= np.exp(
                    1j * pi / 2 ** (position % self.lane) * self.ones(self.planes[wire])
                )
                self.planes[wire] = 0
        self.load(self.state())

    def gate(self, gate, wires):
        kind, planes = gate.kind, self.planes
        if kind is G.H:
            self.mix(wires[0], pi / 4, flipped=True)
        elif kind is G.RY:
            self.mix(wires[0], gate.angle / 2)
        elif kind in (G.Z, G.CZ, G.R1):
            factor = cmath.exp(1j * gate.angle) if kind is G.R1 else -1
            self.amplitudes *= np.where(self.ones(planes[wires[0]] & planes[wires[-1]]), factor, 1)
        elif kind is not G.DISCARD:
            if kind in (G.AND, G.UNAND, G.MARGOLUS):
                target, both = planes[wires[2]], planes[wires[0]] & planes[wires[1]]
                self.drop({G.AND: target, G.UNAND: target ^ both, G.MARGOLUS: target & ~both}[kind])
            super().gate(gate._replace(kind=G.CCNOT) if kind is G.MARGOLUS else gate, wires)

    def call(self, call, registers, values):
        gadget = call.callee
        if isinstance(gadget, PrepareGradient):
            self.lane = gadget.lane
        elif isinstance(gadget, TabledPhase):
            angle = gadget.angles[evaluate(gadget.index, values)]
            self.gate(Gate(G.R1, (), -angle if call.adjoint else angle), registers[0])
        elif isinstance(gadget, Multiplexer):
            address, (target,) = registers
            assert len({*address, target}) == len(address) + 1
            rows = from_planes([self.planes[wire] for wire in address], self.lanes)
            terms = list(zip(gadget.masks, gadget.angles, strict=True))
            at = {
                row: sum(a * (-1) ** (m & row).bit_count() for m, a in terms) for row in set(rows)
            }
            self.mix(target, np.array([at[row] for row in rows]) * (-0.5 if call.adjoint else 0.5))
        elif isinstance(gadget, FormulaMultiplexer):
            control, address, (target,) = registers
            assert len({*control, *address, target}) == len(control + address) + 1
            rows = np.array(from_planes([self.planes[wire] for wire in address], self.lanes))
            at = {
                counter: np.full(self.lanes, values[counter]) for counter in gadget.angle.counters
            }
            radians = gadget.angle.angle.radians({gadget.angle.row: rows, **at})
            # The gadget may do anything at an address outside its runs.
            after = np.searchsorted(gadget.angle.runs[::2], rows, "right")
            is_listed = (after > 0) & (rows <= np.array(gadget.angle.runs[1::2])[after - 1])
            radians = np.where(is_listed, radians, 1.0)
            for wire in control:
                radians = radians * (self.ones(self.planes[wire]) == gadget.active)
            self.mix(target, -radians if call.adjoint else radians)
        else:
            if isinstance(gadget, Lookup):
                for wire in registers[3] + registers[2] * (not call.adjoint):
                    self.drop(self.planes[wire])
            adding, self.adding = self.adding, self.adding or not getattr(gadget, "origin", None)
            super().call(call, registers, values)
            self.adding = adding

    def run(self, block, wires, values):
        super().run(block, wires, values)
        if not self.adding:
            self.settle_gradient()
