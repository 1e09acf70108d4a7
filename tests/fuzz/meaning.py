"""What statements mean, written apart from the compiler. A basis state is a dict of values.

An action takes (state, constants, backwards) to a state, where a state maps a sorted tuple of
(name, value) pairs to an amplitude.
"""

import cmath
from collections import defaultdict

import numpy as np


class Broken(Exception):
    """A promise fails."""


def key_of(values):
    return tuple(sorted(values.items()))


def permutation(step):
    """`step(values, scope, backwards)` changes `values`; `scope` also has the constants."""

    def act(state, constants, backwards):
        result = {}
        for key, amplitude in state.items():
            values = dict(key)
            step(values, values | constants, backwards)
            result[key_of(values)] = amplitude
        return result

    return act


def phase(turns):
    def act(state, constants, backwards):
        sign = -2j if backwards else 2j
        return {
            k: a * cmath.exp(sign * cmath.pi * float(turns(dict(k) | constants) % 1))
            for k, a in state.items()
        }

    return act


def mixing(name, levels, matrix):
    def act(state, constants, backwards):
        result = defaultdict(complex)
        for key, amplitude in state.items():
            values = dict(key)
            target = name(values | constants)
            if values[target] not in levels:
                result[key] += amplitude
                continue
            entries = np.array(matrix(values | constants), float)
            column = (entries.T if backwards else entries)[:, levels.index(values[target])]
            for level, entry in zip(levels, column, strict=True):
                result[key_of(values | {target: level})] += entry * amplitude
        return {key: a for key, a in result.items() if abs(a) > 1e-13}

    return act


def sequence(actions):
    def act(state, constants, backwards):
        for action in reversed(actions) if backwards else actions:
            state = action(state, constants, backwards)
        return state

    return act


def branch(condition, then, otherwise):
    def act(state, constants, backwards):
        chosen = {k: a for k, a in state.items() if condition(dict(k) | constants)}
        others = {k: a for k, a in state.items() if k not in chosen}
        return then(chosen, constants, backwards) | otherwise(others, constants, backwards)

    return act


def loop(counter, turns, body):
    def act(state, constants, backwards):
        for turn in turns(constants)[:: -1 if backwards else 1]:
            state = body(state, constants | {counter: turn}, backwards)
        return state

    return act


def inverse(body):
    return lambda state, constants, backwards: body(state, constants, not backwards)


def holding(name, value, body):
    """A temporary: `value` before the body, and promised to be `value` after it."""

    def act(state, constants, backwards):
        state = {key_of(dict(k) | {name: value(dict(k) | constants)}): a for k, a in state.items()}
        result = {}
        for key, amplitude in body(state, constants, backwards).items():
            values = dict(key)
            if values.pop(name) != value(values | constants):
                raise Broken
            result[key_of(values)] = amplitude
        return result

    return act


def rotation(size, first, second, radians):
    matrix = np.eye(size)
    matrix[first, first] = matrix[second, second] = np.cos(radians)
    matrix[second, first], matrix[first, second] = np.sin(radians), -np.sin(radians)
    return matrix


def preparation(weights):
    """The rotations of `prepare`, as docs/language.md gives them."""
    matrix, pending = np.eye(len(weights)), [(0, len(weights))]
    while pending:
        low, high = pending.pop()
        if high - low > 1:
            middle = low + max(2**k for k in range(8) if 2**k < high - low)
            sides = (float(sum(weights[a:b])) ** 0.5 for a, b in ((middle, high), (low, middle)))
            matrix = rotation(len(weights), low, middle, np.arctan2(*sides)) @ matrix
            pending += (low, middle), (middle, high)
    return matrix
