"""`pbtc build`: compile a file to a Q# project, QIR or OpenQASM."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pbtc.cli import flags
from pbtc.cli.terminal import progress, show_written, stoppable
from pbtc.cli.usage import Command
from pbtc.commands.built import CircuitFile, Project, Qir
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error
from pbtc.emit.formats import FORMATS
from pbtc.emit.qir.targets import PROFILES
from pbtc.results.display import notes_key


def _suffixes() -> dict[str, str]:
    """The default ending of the output's name, for each value of `--emit`."""
    return {"qsharp": "", "qir": ".ll", **{name: one.suffix for name, one in FORMATS.items()}}


@click.command(cls=Command)
@flags.spec
@click.option(
    "-o",
    "output",
    type=flags.PATH,
    help="Where to write. Default: build/NAME, with .ll or .qasm for a file.",
)
@click.option(
    "--emit",
    metavar="|".join(_suffixes()),
    help="A Q# project folder (the default), or one file of QIR, "
    f"{', '.join(one.title for one in FORMATS.values())}.",
)
@flags.register_bits
@click.option("--profile", metavar="|".join(PROFILES), help="The QIR profile. Default: base.")
@click.option(
    "--target", metavar="NAME", help="An Azure target, which implies the profile and the gate set."
)
@flags.state
@flags.values
@flags.single
def build(
    spec: Path,
    output: Path | None,
    emit: str | None,
    register_bits: int | None,
    profile: str | None,
    target: str | None,
    defines: Sequence[str],
    state: str,
    values: Sequence[str],
    as_json: bool,
    **options: Any,
) -> None:
    """Compile SPEC to a Q# project, QIR or OpenQASM."""
    notes = [] if emit or profile or target or not output else _notes_on_a_folder(output)
    emit = emit or ("qir" if profile or target else "qsharp")
    arguments.choice("emit", emit, _suffixes())
    for flag, value in {"--profile": profile, "--target": target}.items():
        if value and emit != "qir":
            raise error(Code.OPTION, f"`{flag}` goes with `--emit qir`")
    if values and emit == "qsharp":
        *others, last = (f"`{name}`" for name in FORMATS)
        raise error(Code.OPTION, f"`--set` goes with `--emit qir`, {', '.join(others)} or {last}")
    if register_bits is not None and emit not in FORMATS:
        message = "`--register-bits` goes with `--emit qasm` or `qasm2`"
        raise error(Code.OPTION, message, help="only OpenQASM puts its results in named registers")
    result: Project | Qir | CircuitFile
    with progress():
        loaded, chosen = flags.loaded(spec, defines), flags.given(options)
        with stoppable():
            start: dict[str, Any] = {"state": state, "values": flags.register_values(values)}
            if emit == "qsharp":
                result = loaded.build(state=state, **chosen)
            elif emit == "qir":
                result = loaded.qir(profile=profile, target=target, **chosen | start)
            else:
                result = loaded.export(emit, register_bits=register_bits, **chosen | start)
    output = output or Path("build", spec.stem + _suffixes()[emit])
    result.write(output)
    show_written(result, output, as_json, **notes_key([*result.notes, *notes]))
    for note in () if as_json else notes:
        click.echo(f"note: {note}", err=True)


def _notes_on_a_folder(output: Path) -> list[str]:
    """A note for the user if a Q# project's folder is named like a file of another format."""
    formats = [
        emit for emit, suffix in _suffixes().items() if suffix == output.suffix.lower() != ""
    ]
    flags = " or ".join(f"`--emit {emit}`" for emit in formats)
    return [f"this is a folder of Q#; for one file, remove it and add {flags}"] if formats else []
