"""qdk's QIR generation, for a worker process. It imports nothing of pbtc, so it starts quickly."""

import signal
import sys


def generate_qir(folder: str, entry: str, profile: str) -> str:
    # qdk holds the GIL, so the worker could not notice that Ctrl-C has ended its parent.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.modules["IPython"] = None  # type: ignore[assignment]  # qdk would load it, slowly.
    import qdk

    chosen = getattr(qdk.TargetProfile, profile)
    return str(qdk.Context(project_root=folder, target_profile=chosen).compile(entry))
