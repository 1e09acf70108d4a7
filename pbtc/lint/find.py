"""All the warnings about a file. They come from its text, so no parameter or option hides one."""

from pbtc import limits
from pbtc.diagnostics.errors import Diagnostic
from pbtc.diagnostics.warn import warn
from pbtc.lint.angles import angles
from pbtc.lint.comments import comments
from pbtc.lint.outline import Outline
from pbtc.lint.powers import powers
from pbtc.lint.ranges import ranges
from pbtc.syntax.modules import Module


def lint(module: Module) -> tuple[Diagnostic, ...]:
    """The first few in the file and in those that it imports, in the order of their text."""
    outline = Outline(module)
    files = {one.source: place for place, one in enumerate(outline.modules)}

    def position(warning: Diagnostic) -> tuple[int, int]:
        assert warning.span
        return files[warning.span.source], warning.span.start

    finders = powers, comments, angles, ranges
    found = sorted((warning for finder in finders for warning in finder(outline)), key=position)
    return tuple(found[: limits.SHOWN_ERRORS])


def warned(module: Module) -> Module:
    """The module, after a Python warning for each misreading, blamed on the caller of pbtc."""
    for diagnostic in lint(module):
        warn(diagnostic)
    return module
