"""Q# to QIR, through qdk."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from pbtc.backends.runtime import load_project, qdk_errors
from pbtc.emit.targets import PROFILES
from pbtc.errors import Code, did_you_mean, error

# Near either limit qdk needs about a gigabyte. Its time is quadratic in the branches.
MAX_UNROLLED_GATES = 1_000_000
MAX_UNROLLED_BRANCHES = 2_000

_KEEP_LOOPS = "`--profile adaptive` keeps loops and calls, but no Azure target takes it"


def compile_qir(
    files: Mapping[str, str], entry: str, profile: str, gates: int, branches: int = 0
) -> str:
    """The QIR text of the expression `entry` in the Q# project `files`.

    `gates` and `branches` count the gates and the branches on a measurement once unrolled.
    """
    if profile not in PROFILES:
        hint = did_you_mean(profile, PROFILES) or f"the profiles are {', '.join(PROFILES)}"
        raise error(Code.OPTION, f"unknown QIR profile `{profile}`", help=hint)
    if profile != "adaptive":
        _check_unrolled_size(profile, gates, branches)
    context = load_project(files, PROFILES[profile])
    with qdk_errors(f"generating QIR for the `{profile}` profile"), _quiet_panics():
        return str(context.compile(entry))


@contextmanager
def _quiet_panics() -> Iterator[None]:
    """Rust prints a panic straight to descriptor 2. The exception carries the same message."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def _check_unrolled_size(profile: str, gates: int, branches: int) -> None:
    if gates > MAX_UNROLLED_GATES:
        raise error(
            Code.LIMIT,
            f"the `{profile}` profile would unroll this program to {gates:,} gates; "
            f"the limit is {MAX_UNROLLED_GATES:,}",
            help=_KEEP_LOOPS,
        )
    # The base profile has no branches: there, qdk erases an AND by gates.
    if branches > MAX_UNROLLED_BRANCHES and profile != "base":
        raise error(
            Code.LIMIT,
            f"the `{profile}` profile would unroll this program to {branches:,} branches on "
            f"measurements; the limit is {MAX_UNROLLED_BRANCHES:,}",
            help=f"`--goal gates` erases without measuring; {_KEEP_LOOPS}",
        )
