"""`build`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from pbtc.cli import flags
from pbtc.cli.terminal import progress, show, stoppable
from pbtc.commands.build import Project, Qir
from pbtc.diagnostics import arguments
from pbtc.diagnostics.errors import Code, error
from pbtc.emit.qir.targets import PROFILES


@click.command()
@flags.spec
@click.option(
    "-o",
    "output",
    type=click.Path(path_type=Path),
    help="Where to write. Default: build/NAME, or build/NAME.ll.",
)
@click.option(
    "--emit", metavar="qsharp|qir", help="A Q# project folder (the default), or one .ll file."
)
@click.option("--profile", metavar="|".join(PROFILES), help="The QIR profile. Default: base.")
@click.option(
    "--target", metavar="NAME", help="An Azure target, which implies the profile and the gate set."
)
@flags.defines
@flags.state
@flags.values
@flags.circuit
@flags.as_json
def build(
    spec: Path,
    output: Path | None,
    emit: str | None,
    profile: str | None,
    target: str | None,
    defines: Sequence[str],
    state: str,
    values: Sequence[str],
    as_json: bool,
    **options: Any,
) -> None:
    """Compile SPEC to a Q# project or to QIR."""
    for_qir = {"--profile": profile, "--target": target, "--set": values}
    emit = emit or ("qir" if profile or target else "qsharp")
    arguments.choice("emit", emit, ("qsharp", "qir"))
    for flag, value in for_qir.items():
        if value and emit != "qir":
            raise error(Code.OPTION, f"`{flag}` goes with `--emit qir`")
    result: Project | Qir
    with progress():
        loaded, chosen = flags.loaded(spec, defines), flags.given(options)
        with stoppable():
            if emit == "qir":
                result = loaded.qir(
                    profile=profile,
                    target=target,
                    state=state,
                    values=flags.register_values(values),
                    **chosen,
                )
            else:
                result = loaded.build(state=state, **chosen)
    output = output or Path("build", f"{spec.stem}.ll" if emit == "qir" else spec.stem)
    result.write(output)
    if as_json:
        show(result, True, path=str(output))
    else:
        click.echo(f"Wrote {click.format_filename(output)}: {result}")
