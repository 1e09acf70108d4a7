"""Statements whose numbers are huge, tiny, irrational or on a boundary."""

from math import pi

import numpy as np

from tests.fuzz.generator import diagrams, formulas, meaning, quantum, updates
from tests.fuzz.generator.formulas import combined
from tests.fuzz.generator.places import is_integer
from tests.fuzz.generator.rooms import Step
from tests.fuzz.reals import numbers, oracle


def real_update(room):
    if not (place := room.target(lambda p: getattr(p.kind, "wraps", False))):
        return None
    value = numbers.integer(room.beside(place).few())
    return updates.updating(room, place, room.random.choice(["+=", "-="]), value)


def _turns(room):
    """The form and the formula, and the angle's part of a turn."""
    angle = numbers.any_size(room, numbers.formula(room))
    if room.probability(0.3):
        return f"turns = {angle.text}", lambda scope: oracle.part_of_a_turn(angle.at(scope))
    return f"radians = {angle.text}", lambda scope: oracle.part_of_a_turn(
        angle.at(scope) / (2 * oracle.PI)
    )


def real_phase(room):
    text, turns = _turns(room.few())
    return Step(f"phase by {text}", meaning.phase(turns))


def _probability(room):
    """The odds p : q, as a formula whose value is that pair."""
    p = numbers.weight(room)
    while "exp(-1000" in p.text or "exp(1000" in p.text:
        p = numbers.weight(room)
    # A sum of registers and a far smaller constant takes gates on as many bits as lie between.
    q = (
        numbers.extreme(room, 120 if p.reads else 1100)
        if room.probability(0.5)
        else numbers.positive(room)
    )
    return combined("{0} / ({0} + {1})", lambda x, y: (x, y), p, q)


def real_rotate(room):
    def statement(room):
        if room.probability(0.5):
            text, turns = _turns(room)
            return "rotate", text, lambda scope: meaning.rotation(2, 0, 1, 2 * pi * turns(scope))
        form, p = room.random.choice(["cos2", "sin2"]), _probability(room)

        def matrix(scope):
            sides = [[side] for side in p.at(scope)][:: 1 if form == "cos2" else -1]
            return meaning.rotation(2, 0, 1, oracle.angle(*sides))

        return "rotate", f"{form} = {p.text}", matrix

    return quantum.mixed(room, 2, statement)


def _prepared(weights):
    text = f"weights = [{', '.join(weight.text for weight in weights)}]"
    return text, lambda scope: meaning.preparation([w.at(scope) for w in weights], oracle.angle)


def real_prepare(room):
    count = room.random.randint(2, 4)
    return quantum.mixed(
        room, count, lambda room: ("prepare", *_prepared(numbers.weights(room, count)))
    )


def real_state(room):
    """Constant weights on a whole register, which the checker may know to be zero."""

    def suits(place):
        return is_integer(place) and 2 < len(place.kind.values()) <= 8

    if not (place := room.target(lambda p: suits(p) and p.starts_at_zero) or room.target(suits)):
        return None
    levels = [(value,) for value in place.kind.values()]
    makers = [numbers.positive, numbers.positive, numbers.extreme, numbers.vast]
    each = room.random.choice([numbers.positive, lambda room: room.random.choice(makers)(room)])
    text, matrix = _prepared(numbers.weights(room, len(levels), each))
    return Step(f"prepare {place.text} by {text}", meaning.mixing([place], levels, matrix))


def real_transform(room):
    def statement(room):
        if room.probability(0.5):
            angle = numbers.any_size(room, numbers.constant(room))
            c, s = f"cos({angle.text})", f"sin({angle.text})"

            def radians(scope):
                return 2 * pi * oracle.part_of_a_turn(angle.at(scope) / (2 * oracle.PI))
        else:
            p = _probability(room)
            c, s = f"sqrt({p.text})", f"sqrt(1 - {p.text})"

            def radians(scope):
                return oracle.angle(*([side] for side in p.at(scope)))

        def matrix(scope):
            return meaning.rotation(2, 0, 1, radians(scope)) @ np.diag([1, -1])

        return "transform", f"matrix = [[{c}, {s}], [{s}, -{c}]]", matrix

    return quantum.mixed(room, 2, statement)


def real_load(room):
    def weight(room):
        (made,) = numbers.weights(room, 1)
        if room.probability(0.3):
            row = formulas.integer(room, 0)
            decay = combined("exp(-400 * {})", lambda x: oracle.applied("exp", -400 * x), row)
            made = combined("{} * {}", oracle.times, made, decay)
        return made

    return diagrams.load(room, weight, oracle.double)


WITH_ANGLES = {
    real_phase: 3,
    real_rotate: 5,
    real_prepare: 4,
    real_state: 4,
    real_transform: 2,
    real_load: 3,
}
MAKERS = {real_update: 12, **WITH_ANGLES}
