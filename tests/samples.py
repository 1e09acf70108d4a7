from pathlib import Path

import pbtc

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
PROTOCOLS = ("dpbt_epr", "dpbt_opt", "ppbt_epr", "ppbt_opt", "mpbt_epr", "mpbt_opt", "generic")
SCHUR_METHODS = ("sweep", "qpe-standard", "qpe-yamanouchi")  # They take any G, and `--restore`.


def sample(name, **parameters):
    return pbtc.load(SAMPLES / f"{name}.pbt", **parameters)


def in_rounds(name, n, d, rounds):
    text = (SAMPLES / f"{name}.pbt").read_text(encoding="utf-8")
    return pbtc.loads(text.replace("ports = n", f"ports = n rounds = {rounds}"), n=n, d=d)


def applies(method, name):
    """Whether the method takes the sample on qubits, without `--restore`."""
    return method in SCHUR_METHODS or name != "generic"
