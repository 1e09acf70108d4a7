"""The script that runs qdk's QIR generation: FOLDER ENTRY PROFILE SECONDS BYTES.

It imports nothing of pbtc, so that it starts quickly. Standard output gets the QIR, or with
exit status 1 the reason why there is none.
"""

import signal
import sys
from contextlib import redirect_stdout, suppress


def _limit(seconds: int, memory: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    limits = {resource.RLIMIT_CPU: seconds, resource.RLIMIT_DATA: memory, resource.RLIMIT_CORE: 0}
    for kind, most in limits.items():
        with suppress(ValueError, OSError):  # A lower limit is in force already.
            resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))


def main(folder: str, entry: str, profile: str, seconds: str, memory: str) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python would wait for qdk to return.
    _limit(int(seconds), int(memory))
    try:
        with redirect_stdout(sys.stderr):  # Where Q#'s `Message` goes.
            import qdk

            chosen = getattr(qdk.TargetProfile, profile)
            text = str(qdk.Context(project_root=folder, target_profile=chosen).compile(entry))
        status = 0
    except BaseException as failure:  # A Rust panic is not an Exception.
        text, status = f"{type(failure).__name__}: {failure}", 1
    sys.stdout.buffer.write(text.encode(errors="replace"))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
