"""The value of each of a file's parameters, whether a caller or the file sets it."""

from math import ldexp

from pbtc.algebra.expr import Expr
from pbtc.algebra.ratio import Ratio
from pbtc.check.state.irrational import real_arithmetic
from pbtc.diagnostics.source import Span
from pbtc.driver.compilation import compiled
from pbtc.driver.program import Program
from pbtc.reals.continuous import as_float
from pbtc.reals.nodes import Applied, Real
from pbtc.syntax import tree

_LARGEST_DENOMINATOR = 10**6  # Past it, decimals say more.


def parameter_values(program: Program) -> dict[str, str]:
    """Each parameter's value as text, for display. A square root stays as it is written."""
    values, checker = {}, compiled(program, {}).checker
    for name, node in program.module.declarations.items():
        if isinstance(node, tree.Parameter):
            match checker.value(node.name):
                case Expr(constant=number):
                    values[name] = str(number)
                case Ratio(scale=exact):
                    is_long = exact.denominator > _LARGEST_DENOMINATOR and abs(exact) < 2**53
                    values[name] = str(float(exact) if is_long else exact)
                case Real() as real if decimals := _decimals(real, node.span):
                    values[name] = decimals
                case _:
                    values[name] = " ".join(node.value.span.text.split())
    return values


def _decimals(value: Real, span: Span) -> str | None:
    if isinstance(value.only_atom, Applied) and value.only_atom.name == "sqrt":
        return None
    with real_arithmetic(span):
        mantissa, exponent = as_float(value)
    return str(ldexp(mantissa, exponent)) if abs(exponent) < 1000 else None
