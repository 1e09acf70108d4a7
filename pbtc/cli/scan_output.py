"""Printing a scan's CSV lines and errors, and choosing its exit status."""

import click

from pbtc.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, clear_progress, exit_status
from pbtc.scan.grid import label
from pbtc.scan.result import Scan

_EXPLAINED_ERRORS = 3


def print_csv(lines: bytes) -> None:
    clear_progress()
    click.echo(lines, nl=False)


def scan_status(scan: Scan) -> int:
    if scan.unfinished:
        return INTERRUPTED
    if any(point.error and exit_status(point.error) == BAD_INPUT for point in scan.points):
        return BAD_INPUT
    return 0 if scan.ok else FAILED


def explain_errors(scan: Scan) -> None:
    failed = [point for point in scan.points if point.error]
    first = {str(point.error): point for point in reversed(failed)}
    shown = [point for point in failed if first[str(point.error)] is point]
    for point in shown[:_EXPLAINED_ERRORS]:
        click.echo(f"at {label(point.parameters)}:\n{point.error}\n", err=True)
    if failed:
        click.echo(f"{len(failed):,} of {len(scan.points):,} points have an error", err=True)
