"""Compiling a Q# project to QIR with qdk.

Which loops qdk keeps, and what unrolling the others takes, cannot be told beforehand. So it
runs in a process of its own, with limits on time and memory.
"""

import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from pbtc.backends.qir_worker import generate_qir
from pbtc.backends.runtime import telemetry_setting
from pbtc.diagnostics.arguments import choice
from pbtc.diagnostics.errors import Code, PbtError, error
from pbtc.emit.qir.targets import PROFILES
from pbtc.files.output import write_project
from pbtc.workers.worker import LimitError, Limits, Worker, WorkerError

# Near either limit on unrolling qdk needs about a gigabyte. Its time is quadratic in the branches.
MAX_UNROLLED_GATES = 1_000_000
MAX_UNROLLED_BRANCHES = 2_000

# The limits on time count processor time, so that a busy machine gives the same answer.
# A program too large to unroll compiles soon or not at all.
SECONDS = 120
SECONDS_TO_KEEP_LOOPS = 10
MEMORY_BYTES = 2 * 10**9

_COUNT_INSTEAD = "`pbtc build` writes Q#, and `pbtc estimate` counts, at any size"
_KEEP_LOOPS = (
    "`--profile adaptive` keeps the loops that qdk can, but no Azure target takes it; "
    + _COUNT_INSTEAD
)


def check_size(profile: str, gates: int, branches: int) -> None:
    """Refuses a circuit too large to unroll, given its unrolled `gates` and `branches`."""
    if profile == "adaptive" or not (excess := _excess(profile, gates, branches)):
        return
    by_gates = "`--uncompute gates` needs no branches; " if gates <= MAX_UNROLLED_GATES else ""
    raise error(
        Code.LIMIT,
        f"the `{profile}` profile would unroll this program to {excess}",
        help=by_gates + _KEEP_LOOPS,
    )


def compile_qir(
    files: Mapping[str, str], entry: str, profile: str, gates: int, branches: int = 0
) -> str:
    """The QIR text of the expression `entry` in the Q# project `files`."""
    choice("profile", profile, tuple(PROFILES))
    check_size(profile, gates, branches)
    seconds = SECONDS_TO_KEEP_LOOPS if _excess(profile, gates, branches) else SECONDS
    environment, limits = os.environ | telemetry_setting(), Limits(seconds, MEMORY_BYTES)
    with closing(Worker(generate_qir, environment, limits, standalone=True)) as worker:
        write_project(Path(worker.folder), files)
        try:
            return worker.call(worker.folder, entry, PROFILES[profile])
        except LimitError as limit:
            raise _too_large(profile, gates, str(limit)) from None
        except WorkerError as failure:
            cause = str(failure).replace(worker.folder + os.sep, "")
    raise error(Code.QDK, f"qdk failed while generating QIR for the `{profile}` profile: {cause}")


def _excess(profile: str, gates: int, branches: int) -> str | None:
    if gates > MAX_UNROLLED_GATES:
        return f"{gates:,} gates; the limit is {MAX_UNROLLED_GATES:,}"
    # The base profile has no branches: there, qdk uncomputes an AND by gates.
    if branches > MAX_UNROLLED_BRANCHES and profile != "base":
        return f"{branches:,} branches on measurements; the limit is {MAX_UNROLLED_BRANCHES:,}"
    return None


def _too_large(profile: str, gates: int, need: str) -> PbtError:
    why = "even there, qdk unrolls a loop whose counter picks a table or a slice of qubits"
    return error(
        Code.LIMIT,
        f"qdk needs more than {need} to write this program of {gates:,} gates "
        f"in the `{profile}` profile",
        help=f"{why}; {_COUNT_INSTEAD}" if profile == "adaptive" else _KEEP_LOOPS,
    )
