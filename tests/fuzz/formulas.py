"""Random expressions, each as its text and a function that works it out."""

import operator
from fractions import Fraction
from typing import NamedTuple

_BINARY = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
}


class Formula(NamedTuple):
    text: str
    at: object
    reads: frozenset = frozenset()


def constant(value):
    return Formula(f"({value})", lambda scope: value)


def combined(template, function, *parts):
    text = template.format(*(part.text for part in parts))
    reads = frozenset().union(*(part.reads for part in parts))
    return Formula(f"({text})", lambda scope: function(*(part.at(scope) for part in parts)), reads)


def integer(random, atoms, depth):
    """`atoms` are the formulas that read one register or counter."""
    if depth == 0 or random.random() < 0.15:
        return (
            random.choice(atoms)
            if atoms and random.random() < 0.8
            else constant(random.randint(-4, 7))
        )
    a, b = (integer(random, atoms, depth - 1) for _ in "ab")
    match random.randrange(14):
        case 0:
            return condition(random, atoms, depth - 1)
        case 1:
            name = random.choice(["min", "max"])
            return combined(name + "({}, {})", {"min": min, "max": max}[name], a, b)
        case 2:
            return combined(
                *random.choice(
                    [
                        ("abs({})", abs),
                        ("-{}", operator.neg),
                        ("~{}", operator.inv),
                        ("{}**2", lambda x: x * x),
                    ]
                ),
                a,
            )
        case 3:
            return combined(
                "if {} then {} else {}",
                lambda c, x, y: x if c else y,
                condition(random, atoms, depth - 1),
                a,
                b,
            )
        case 4 | 5:
            sign, function = random.choice([("//", operator.floordiv), ("%", operator.mod)])
            divisor = random.choice(
                [
                    positive(b),
                    combined("2 * {} + 1", lambda x: 2 * x + 1, b),
                    constant(random.choice([2, 3, 4, -2, -3])),
                ]
            )
            return combined("{} " + sign + " {}", function, a, divisor)
        case 6:
            return combined(
                "if {1} != 0 then {0} // {1} else 5", lambda x, y: x // y if y else 5, a, b
            )
        case 7:
            items = [random.choice([a, *map(constant, range(-2, 6))]) for _ in range(3)]
            return combined(
                "[{1}, {2}, {3}][{0} % 3 + 1]", lambda i, *listed: listed[i % 3], b, *items
            )
    sign = random.choice("++--**&|^")
    return combined("{} " + sign + " {}", _BINARY[sign], a, b)


def condition(random, atoms, depth):
    if depth and random.random() < 0.35:
        a, b = (condition(random, atoms, depth - 1) for _ in "ab")
        template, function = random.choice(
            [("{} and {}", min), ("{} or {}", max), ("not {} and {}", lambda x, y: min(1 - x, y))]
        )
        return combined(template, function, a, b)
    sign = random.choice(list(_COMPARE))
    a, b = integer(random, atoms, depth), integer(random, atoms, max(0, depth - 1))
    return combined("{} " + sign + " {}", lambda x, y: int(_COMPARE[sign](x, y)), a, b)


def positive(formula):
    return combined("abs({}) + 1", lambda x: abs(x) + 1, formula)


def probability(random, atoms):
    """It reaches 0 or 1 as often as it can."""
    a, b = (integer(random, atoms, random.randint(0, 1)) for _ in "ab")
    if random.random() < 0.5:
        return combined("1 / {}", lambda x: Fraction(1, x), positive(a))
    return combined(
        "abs({0}) / (abs({0}) + {1})", lambda x, y: Fraction(abs(x), abs(x) + y), a, positive(b)
    )


def turns(random, atoms):
    below = random.choice(
        [constant(random.choice([2, 3, 4, 8, 10, 16])), positive(integer(random, atoms, 0))]
    )
    return combined("{} / {}", Fraction, integer(random, atoms, random.randint(0, 1)), below)
