"""Random programs that keep the language's rules, each with its meaning."""

from dataclasses import dataclass, replace
from itertools import count
from math import acos, asin, pi, sqrt

import numpy as np

from tests.fuzz import formulas, meaning
from tests.fuzz.formulas import Formula


@dataclass(frozen=True)
class Kind:
    text: str
    low: int
    high: int
    wraps: bool = False

    @property
    def values(self):
        return list(range(self.low, self.high + 1))


@dataclass(frozen=True)
class Register:
    """An integer, an array of `length` of them, or a diagram of `cells` with `length` rows."""

    name: str
    kind: Kind | None
    length: int = 0
    cells: int = 0

    @property
    def type(self):
        if not self.kind:
            return f"young({self.cells}, {self.length})"
        return self.kind.text + f"[{self.length}]" * bool(self.length)

    @property
    def parts(self):
        return [f"{self.name}[{i}]" for i in range(1, self.length + 1)] or [self.name]


@dataclass(frozen=True)
class Room:
    """What a statement may use. `fixed` names the registers that it must not change."""

    registers: tuple
    fixed: frozenset = frozenset()
    counters: tuple = ()
    depth: int = 2
    repeated: bool = False

    def atoms(self, without=()):
        found = [Formula(name, lambda scope, name=name: scope[name]) for name in self.counters]
        for register in self.registers:
            for part in register.parts if register.name not in without else ():
                found.append(
                    Formula(part, lambda scope, part=part: scope[part], frozenset([register.name]))
                )
        return found

    def inside(self, fixed=(), **changes):
        return replace(self, fixed=self.fixed | set(fixed), depth=self.depth - 1, **changes)


class Program:
    """`main` is the operation to test. With `bold`, the checker must prove some updates."""

    def __init__(self, random, bold):
        self.random, self.bold, self.serials, self.helpers = random, bold, count(), []
        self.promises = self.has_angles = False
        self.angles_left = random.choice([0, 0, 1, 2])
        self.registers = [self.register() for _ in range(random.randint(2, 4))]
        body, self.act = self.block(Room(tuple(self.registers)), random.randint(1, 3))
        formals = ", ".join(f"{register.name}: {register.type}" for register in self.registers)
        self.text = "".join(self.helpers) + f"op main({formals}) {body}\n"

    def name(self, prefix):
        return f"{prefix}{next(self.serials)}"

    def kind(self):
        random = self.random
        width, low, size = random.randint(1, 3), random.randint(-5, 3), random.randint(1, 6)
        unsigned = Kind(f"uint({width})", 0, 2**width - 1, True)
        bounded = Kind(f"int({low}..{low + size})", low, low + size)
        return random.choice(
            [Kind("bit", 0, 1, True), unsigned, unsigned, bounded, Kind(f"row({size})", 1, size)]
        )

    def register(self):
        random, name = self.random, self.name("r")
        if random.random() < 0.1:
            return Register(name, None, random.randint(2, 3), random.randint(1, 6))
        return Register(name, self.kind(), random.choice([0, 0, 0, 0, 2, 3]))

    def block(self, room, length=None):
        steps = [self.statement(room) for _ in range(length or self.random.randint(1, 2))]
        lines = "".join(f"    {line}\n" for text, _ in steps for line in text.splitlines())
        return f"{{\n{lines}}}", meaning.sequence([act for _, act in steps])

    def statement(self, room):
        makers = [self.update] * 5 + [self.swap, self.move_cell, self.assume]
        if room.depth:
            makers += [self.branch] * 3 + [
                self.loop,
                self.loop,
                self.within,
                self.inverse,
                self.let,
                self.local,
                self.call,
            ]
        if self.angles_left and not room.repeated:
            makers += [
                self.rotate,
                self.rotate,
                self.rotate,
                self.phase,
                self.phase,
                self.prepare,
                self.transform,
            ] * 2
        for _ in range(20):
            if made := self.random.choice(makers)(room):
                return made
        return "", meaning.sequence([])

    def promise(self):
        promised = not self.bold or self.random.random() < 0.3
        self.promises |= promised
        return "promise " * promised

    def target(self, room, fits=lambda kind: True):
        """A register, and a formula for the name of one of its integers."""
        free = [r for r in room.registers if r.kind and r.name not in room.fixed and fits(r.kind)]
        if not free:
            return None, None
        register = self.random.choice(free)
        if not register.length:
            return register, Formula(register.name, lambda scope: register.name)
        index = formulas.integer(self.random, room.atoms([register.name]), 0)
        text = f"{register.name}[{index.text} % {register.length} + 1]"
        return register, Formula(
            text, lambda scope: register.parts[index.at(scope) % register.length], index.reads
        )

    def update(self, room):
        register, place = self.target(room)
        if not register:
            return None
        kind, sign = register.kind, self.random.choice(["+=", "-=", "^="])
        value = formulas.integer(
            self.random, room.atoms([register.name]), self.random.randint(0, 2 if kind.wraps else 1)
        )
        bias = int(kind.text.startswith("row"))

        def step(values, scope, backwards):
            name, amount = place.at(scope), value.at(scope)
            if sign == "^=":
                new = (values[name] - bias ^ amount - bias) + bias
            else:
                new = values[name] + (amount if (sign == "+=") != backwards else -amount)
            values[name] = new % (kind.high + 1) if kind.wraps else new
            if not kind.low <= values[name] <= kind.high:
                raise meaning.Broken

        return (
            f"{'' if kind.wraps else self.promise()}{place.text} {sign} {value.text}",
            meaning.permutation(step),
        )

    def swap(self, room):
        one, left = self.target(room)
        if not one:
            return None
        others = replace(
            room,
            registers=tuple(r for r in room.registers if r != one),
            fixed=room.fixed | left.reads,
        )
        other, right = self.target(others, lambda kind: kind == one.kind)
        if not other:
            return None

        def step(values, scope, backwards):
            a, b = left.at(scope), right.at(scope)
            values[a], values[b] = values[b], values[a]

        return f"swap {left.text}, {right.text}", meaning.permutation(step)

    def move_cell(self, room):
        diagrams = [r for r in room.registers if not r.kind and r.name not in room.fixed]
        if not diagrams:
            return None
        diagram, self.promises = self.random.choice(diagrams), True

        def change(amount):
            index = formulas.integer(self.random, room.atoms([diagram.name]), 0)

            def step(values, scope, backwards):
                values[diagram.parts[index.at(scope) % diagram.length]] += (
                    -amount if backwards else amount
                )
                rows = [*(values[part] for part in diagram.parts), 0]
                if rows != sorted(rows, reverse=True):
                    raise meaning.Broken

            return (
                f"promise {diagram.name}[{index.text} % {diagram.length} + 1] += {amount}",
                meaning.permutation(step),
            )

        (take, taken), (give, given) = change(-1), change(1)
        return f"{take}\n{give}", meaning.sequence([taken, given])

    def assume(self, room):
        condition, self.promises = formulas.condition(self.random, room.atoms(), 0), True

        def step(values, scope, backwards):
            if not condition.at(scope):
                raise meaning.Broken

        return f"assume {condition.text}", meaning.permutation(step)

    def some_atoms(self, room):
        """Those of one or two registers, so that others stay free to change."""
        spared = self.random.sample(
            room.registers, max(0, len(room.registers) - self.random.randint(1, 2))
        )
        return room.atoms([register.name for register in spared])

    def branch(self, room):
        condition = formulas.condition(
            self.random, self.some_atoms(room), self.random.randint(0, 1)
        )
        then, act = self.block(room.inside(condition.reads))
        otherwise, other_act = (
            self.block(room.inside(condition.reads))
            if self.random.random() < 0.4
            else ("{ }", meaning.sequence([]))
        )
        return f"if {condition.text} {then} else {otherwise}", meaning.branch(
            condition.at, act, other_act
        )

    def loop(self, room):
        random, counter = self.random, self.name("i")
        first, turns, step = (
            random.randint(-2, 2),
            random.choice([0, 1, 2, 3, 3] + [10, 10, 42] * (not room.counters)),
            random.choice([1, -1]),
        )
        last = formulas.constant(first + turns - 1)
        if room.counters and random.random() < 0.6:
            last = Formula(f"{room.counters[-1]} % 4", lambda scope: scope[room.counters[-1]] % 4)
        repeated = room.repeated or turns > 10 or (turns > 3 and random.random() < 0.5)
        body, act = self.block(room.inside(counters=(*room.counters, counter), repeated=repeated))
        over = f"{'reversed' * (step < 0)}({first}..{last.text})"
        return f"for {counter} in {over} {body}", meaning.loop(
            counter, lambda scope: range(first, last.at(scope) + 1)[::step], act
        )

    def within(self, room):
        (outer, before), (inner, act) = self.block(room.inside()), self.block(room.inside())
        return f"within {outer} apply {inner}", meaning.sequence(
            [before, act, meaning.inverse(before)]
        )

    def inverse(self, room):
        body, act = self.block(room.inside())
        return f"inverse {body}", meaning.inverse(act)

    def let(self, room):
        name, value = self.name("t"), formulas.integer(self.random, self.some_atoms(room), 2)
        held = Register(name, Kind("", 0, 0))
        body, act = self.block(room.inside({name, *value.reads}, registers=(*room.registers, held)))
        return f"let {name} = {value.text}\nif 1 {body}", meaning.holding(name, value.at, act)

    def local(self, room):
        local = Register(self.name("t"), Kind("uint(2)", 0, 3, True))
        value = formulas.integer(self.random, self.some_atoms(room), 1)
        body, act = self.block(
            room.inside({local.name, *value.reads}, registers=(*room.registers, local))
        )
        text = (
            f"local {local.name}: uint(2)\nwithin {{ {local.name} += {value.text} }} apply {body}"
        )
        return text, meaning.holding(local.name, lambda scope: value.at(scope) % 4, act)

    def call(self, room):
        """The callee keeps the caller's names, and takes one more value, worked out."""
        random, name, extra = self.random, self.name("helper"), self.name("v")
        passed = [r for r in room.registers if r.type and random.random() < 0.8]
        value = formulas.integer(random, self.some_atoms(room), 1)
        fixed = room.fixed | value.reads | {extra}
        own = (*passed, Register(extra, Kind("int(-1..3)", -1, 3)))
        body, act = self.block(Room(own, fixed, room.counters, room.depth - 1, room.repeated))
        formals = ", ".join(f"{r.name}: {'const ' * (r.name in fixed)}{r.type}" for r in own)
        head = name + f"[{', '.join(room.counters)}]" * bool(room.counters)
        self.helpers.append(f"op {head}({formals}) {body}\n")
        act = meaning.holding(extra, lambda scope: value.at(scope) % 5 - 1, act)
        text = f"{head}({''.join(r.name + ', ' for r in passed)}{value.text} % 5 - 1)"
        return (f"inverse {text}", meaning.inverse(act)) if random.random() < 0.3 else (text, act)

    def mixed(self, room, least):
        register, place = self.target(room, lambda kind: len(kind.values) >= least)
        if not register:
            return None, None, None
        self.angles_left, self.has_angles = self.angles_left - 1, True
        return (
            register.kind,
            place,
            [a for a in self.some_atoms(room) if register.name not in a.reads],
        )

    def rotate(self, room):
        kind, place, atoms = self.mixed(room, 2)
        if not kind:
            return None
        levels, form = (
            self.random.sample(kind.values, 2),
            self.random.choice(["cos2", "sin2", "turns"]),
        )
        formula = (formulas.turns if form == "turns" else formulas.probability)(self.random, atoms)
        radians = {
            "cos2": lambda p: acos(sqrt(p)),
            "sin2": lambda p: asin(sqrt(p)),
            "turns": lambda t: 2 * pi * float(t % 1),
        }[form]
        act = meaning.mixing(
            place.at, levels, lambda scope: meaning.rotation(2, 0, 1, radians(formula.at(scope)))
        )
        return (
            f"rotate {place.text} between {levels[0]}, {levels[1]} by {form} = {formula.text}",
            act,
        )

    def phase(self, room):
        self.angles_left, self.has_angles = self.angles_left - 1, True
        formula = formulas.turns(self.random, self.some_atoms(room))
        return f"phase by turns = {formula.text}", meaning.phase(formula.at)

    def prepare(self, room):
        kind, place, atoms = self.mixed(room, 3)
        if not kind:
            return None
        levels = self.random.sample(kind.values, self.random.randint(3, min(4, len(kind.values))))
        weights = [
            formulas.combined("abs({})", abs, formulas.integer(self.random, atoms, 0))
            for _ in levels
        ]
        act = meaning.mixing(
            place.at, levels, lambda scope: meaning.preparation([w.at(scope) for w in weights])
        )
        return (
            f"prepare levels({place.text}, {levels}) "
            f"by weights = [{', '.join(w.text for w in weights)}]",
            act,
        )

    def transform(self, room):
        kind, place, atoms = self.mixed(room, 3)
        if not kind:
            return None
        levels, p, sign = (
            self.random.sample(kind.values, 3),
            formulas.probability(self.random, atoms),
            self.random.choice([1, -1]),
        )

        def matrix(scope):
            first = meaning.rotation(3, 0, 1, acos(sqrt(p.at(scope))))
            return first @ meaning.rotation(3, 1, 2, acos(sqrt(1 / 3))) @ np.diag([sign, 1, 1])

        c, s, u, v = f"sqrt({p.text})", f"sqrt(1 - {p.text})", "sqrt(1 / 3)", "sqrt(2 / 3)"
        rows = f"[{sign} * {c}, -{s} * {u}, {s} * {v}], "
        rows += f"[{sign} * {s}, {c} * {u}, -{c} * {v}], [0, {v}, {u}]"
        return f"transform levels({place.text}, {levels}) by matrix = [{rows}]", meaning.mixing(
            place.at, levels, matrix
        )
