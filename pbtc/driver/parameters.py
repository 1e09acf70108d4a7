"""The value of each of a file's parameters, whether a caller or the file sets it."""

from pbtc.algebra.expr import Expr
from pbtc.algebra.ratio import Ratio
from pbtc.driver.compilation import compiled
from pbtc.driver.program import Program
from pbtc.syntax import tree

_LARGEST_DENOMINATOR = 10**6  # Past it, as for `pi`, decimals say more.


def parameter_values(program: Program) -> dict[str, str]:
    """In the file's order. A default that is no fraction is given as it is written."""
    values, checker = {}, compiled(program, {}).checker
    for name, node in program.module.declarations.items():
        if isinstance(node, tree.Parameter):
            match checker.value(node.name):
                case Expr(constant=number):
                    values[name] = str(number)
                case Ratio(scale=exact):
                    is_long = exact.denominator > _LARGEST_DENOMINATOR and abs(exact) < 2**53
                    values[name] = str(float(exact) if is_long else exact)
                case _:
                    values[name] = " ".join(node.value.span.text.split())
    return values
