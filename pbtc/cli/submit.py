"""`pbtc submit`: run a protocol on an Azure Quantum target."""

import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from pbtc.backends.azure.failures import redact
from pbtc.backends.azure.jobs import Progress, fetch_command
from pbtc.backends.azure.record import read_record
from pbtc.backends.azure.results import JobResult
from pbtc.backends.azure.workspace import is_configured
from pbtc.certify.confidence import DEFAULT_CONFIDENCE, checked_confidence
from pbtc.certify.on_azure import plan
from pbtc.certify.record import folder_of, read_experiment
from pbtc.cli import flags
from pbtc.cli.experiment import show_analysis
from pbtc.cli.terminal import progress, stoppable
from pbtc.cli.usage import Command
from pbtc.diagnostics.errors import Code, error
from pbtc.emit.qir.targets import SAMPLED_SHOTS, UNSAMPLED_SHOTS
from pbtc.jobs.job import fetch_recorded, send, wait_for
from pbtc.jobs.listing import list_targets
from pbtc.results.display import Result, aligned

_OF_EXPERIMENTS = "spec", "target_name", "shots", "dry_run", "yes", "record", "confidence"


@click.command(cls=Command)
@click.argument("spec", required=False, type=flags.PATH)
@click.option("--target", "target_name", metavar="NAME", help="The Azure Quantum target.")
@click.option(
    "--shots",
    type=flags.COUNT,
    help=f"Default: {SAMPLED_SHOTS}, or {UNSAMPLED_SHOTS:,} on a target that does not sample.",
)
@click.option("--dry-run", is_flag=True, help="Compile and check, but send nothing.")
@click.option("--yes", is_flag=True, help="Do not ask before a paid job.")
@click.option(
    "--record",
    type=flags.PATH,
    help="Where to save the job record, or an experiment's records and counts.",
)
@click.option("--fetch", type=flags.PATH, metavar="RECORD", help="Get an earlier job's result.")
@click.option("--list-targets", "listing", is_flag=True, help="List the targets.")
@click.option(
    "--workspace",
    metavar="NAME_OR_ID",
    help="The workspace's name or resource id. Default: from AZURE_QUANTUM_CONNECTION_STRING.",
)
@flags.confidence
@flags.state
@flags.single
def submit(
    spec: Path | None,
    target_name: str | None,
    dry_run: bool,
    yes: bool,
    record: Path | None,
    fetch: Path | None,
    listing: bool,
    workspace: str | None,
    defines: Sequence[str],
    as_json: bool,
    **options: Any,
) -> None:
    """Run SPEC's protocol on Azure Quantum and read back success and fidelity.

    SPEC may be the folder of `pbtc experiment`. Then each of its circuits is a job.
    """
    if [spec is not None, fetch is not None, listing].count(True) != 1:
        raise error(Code.OPTION, "give exactly one of SPEC, `--fetch RECORD` and `--list-targets`")
    if spec is None:
        mode = "`--list-targets`" if listing else "`--fetch`"
        _refuse_options(mode, but=("fetch", "listing"))
        if fetch is None:
            _show_targets(workspace, as_json)
        else:
            _show_result(partial(fetch_recorded, fetch, workspace), fetch, as_json)
        return
    if target_name is None:
        hint = "`pbtc submit --list-targets` lists them"
        raise error(Code.OPTION, "submitting needs a `--target`", help=hint)
    confidence = options.pop("confidence")
    if (folder := folder_of(spec)).is_dir():
        _refuse_options("an experiment's folder", but=_OF_EXPERIMENTS)
        planned = plan(read_experiment(folder), target_name, options["shots"])
        level = checked_confidence(DEFAULT_CONFIDENCE if confidence is None else confidence)
        if _is_to_send(planned, dry_run, as_json):
            question = f"{planned.target.name} charges for each of these jobs. Send them?"
            place = record or folder
            analysis = planned.run(place, workspace, level, lambda: yes or _ask(question), _tell)
            show_analysis(analysis, place, as_json)
        return
    if confidence is not None:
        raise error(Code.OPTION, "`--confidence` goes with the folder of `pbtc experiment`")
    with progress(), stoppable():
        job = flags.loaded(spec, defines).submit(target_name, dry_run=True, **flags.given(options))
    if _is_to_send(job, dry_run, as_json):
        question = f"{job.target} charges for this job. Send it?"
        sent = send(job, workspace, record, lambda: yes or _ask(question), _tell)
        assert sent.record
        _show_result(partial(wait_for, sent), sent.record, as_json)


def _is_to_send(planned: Result, dry_run: bool, as_json: bool) -> bool:
    """Describes what is planned, and says whether to go on."""
    if dry_run:
        click.echo(json.dumps(planned.as_dict()) if as_json else str(planned))
    _tell("Dry run: nothing was sent." if dry_run else str(planned))
    return not dry_run


def _refuse_options(mode: str, but: Sequence[str]) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        name = option.name or ""
        given = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        if given and name not in (*but, "workspace", "as_json"):
            raise error(Code.OPTION, f"`{option.opts[0]}` does not go with {mode}")


def _tell(message: str) -> None:
    click.echo(message, err=True)


def _ask(question: str) -> bool:
    # click.confirm aborts without a reason when there is no input, and writes to standard output.
    click.echo(f"{question} [y/N] ", err=True, nl=False)
    answer = sys.stdin.readline()
    if not sys.stdin.isatty():
        _tell("")
    return answer.strip().lower() in ("y", "yes")


def _show_result(wait: Callable[[Progress], JobResult], path: Path, as_json: bool) -> None:
    record = read_record(path)
    try:
        result = wait(_tell)
    except KeyboardInterrupt:
        _tell(f"\nThe job goes on. For its result: {fetch_command(path)}")
        raise
    if as_json:
        click.echo(json.dumps(result.as_dict()))
    else:
        click.echo(redact(f"{record.name} on {record.target}: {record.description}"))
        click.echo(str(replace(result, notes=(), warnings=())))
    for note in result.notes:
        _tell(f"note: {note}")
    for warning in result.warnings:
        _tell(f"warning: {warning}")


def _show_targets(workspace: str | None, as_json: bool) -> None:
    rows = [asdict(target) for target in list_targets(workspace)]
    if not workspace and not is_configured():
        _tell("No workspace is given, so these are all the targets that pbtc can compile for.")
        for row in rows:
            del row["availability"], row["queue_seconds"]
    if as_json:
        click.echo(json.dumps({"targets": rows}))
    elif rows:
        click.echo(aligned([list(rows[0]), *([_cell(v) for v in row.values()] for row in rows)]))
    else:
        click.echo("The workspace has no target that pbtc can compile for.")


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "unknown" if value is None else str(value)
