"""Command-line usage errors: hints for what click refuses, and a warning for a repeated flag."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from pbtc.diagnostics.errors import Code, Diagnostic, PbtError, WarningCode, error
from pbtc.diagnostics.warn import warn
from pbtc.syntax import tree
from pbtc.syntax.modules import load_module

_ASSIGNMENT = re.compile(r"\w+=\S+")
_FLAG = re.compile(r"--?([^\W\d]\w*?)(?:=(.*)|(?<=-\w)(\d.*))?")


class Command(click.Command):
    """A click command that warns if a flag is repeated, since click keeps only its last value."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for flag, times in Counter(given).items():
            if times > 1 and not flag.multiple:
                message = f"`{flag.opts[0]}` is given {times} times, and only the last counts"
                warn(Diagnostic(WarningCode.REPEATED_FLAG, message))
        return super().parse_args(ctx, args)


def usage_error(failure: click.UsageError, arguments: Sequence[str]) -> PbtError:
    context, message = failure.ctx, failure.format_message()
    hint = None
    if context and any("-D" in option.opts for option in context.command.params):
        if isinstance(failure, click.NoSuchOption):
            hint = _as_parameter(failure.option_name, arguments)
            message = failure.message if hint else message
        elif "extra argument" in message and (stray := _ASSIGNMENT.search(message.rstrip(")"))):
            hint = f"each parameter needs its flag: `-D {stray[0]}`"
    usual = f"see `{context.command_path if context else 'pbtc'} --help`"
    return error(Code.OPTION, message, help=hint or usual)


def _as_parameter(flag: str, arguments: Sequence[str]) -> str | None:
    """A hint to use `-D`, for an unknown flag such as `-n 3` that seems to set a parameter."""
    at = next((i for i, word in enumerate(arguments) if word.startswith(flag)), None)
    if at is None or not (match := _FLAG.fullmatch(arguments[at])):
        return None
    name, value = match[1], match[2] or match[3] or "".join(arguments[at + 1 : at + 2])
    if _ASSIGNMENT.fullmatch(value):
        return f"set a parameter with `-D {value}`"
    name, is_number = _parameters(arguments).get(name, name), bool(re.match(r"-?\.?\d", value))
    if name in _parameters(arguments) or (len(name) == 1 and is_number):
        return f"set a parameter with `-D {name}={value if is_number else '…'}`"
    return None


def _parameters(arguments: Sequence[str]) -> dict[str, str]:
    """Maps each parameter's name, and each protocol field that it sets, to the parameter."""
    for path in (Path(word) for word in arguments if word.endswith(".pbt")):
        with suppress(PbtError):
            module = load_module(path)
            names = {n for n, d in module.declarations.items() if isinstance(d, tree.Parameter)}
            fields = module.protocol.fields if module.protocol else ()
            set_by = {f.text: value.span.text for f, value in fields if value.span.text in names}
            return set_by | {name: name for name in names}
    return {}
