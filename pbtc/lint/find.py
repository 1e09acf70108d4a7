"""Runs every lint. They read only the syntax, so no parameter or option hides a warning."""

from pbtc import limits
from pbtc.diagnostics.errors import Diagnostic
from pbtc.diagnostics.warn import warn
from pbtc.lint.angles import angles
from pbtc.lint.comments import comments
from pbtc.lint.powers import powers
from pbtc.lint.ranges import ranges
from pbtc.lint.syntax_index import SyntaxIndex
from pbtc.syntax.modules import Module


def lint(module: Module) -> tuple[Diagnostic, ...]:
    """The first few warnings for a module and its imports, in source order."""
    index = SyntaxIndex(module)
    files = {one.source: place for place, one in enumerate(index.modules)}

    def position(warning: Diagnostic) -> tuple[int, int]:
        assert warning.span
        return files[warning.span.source], warning.span.start

    finders = powers, comments, angles, ranges
    found = sorted((warning for finder in finders for warning in finder(index)), key=position)
    return tuple(found[: limits.SHOWN_ERRORS])


def warned(module: Module) -> Module:
    """Issues a Python warning for each lint, attributed to pbtc's caller, and returns `module`."""
    for diagnostic in lint(module):
        warn(diagnostic)
    return module
