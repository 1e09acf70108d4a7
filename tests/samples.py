from pathlib import Path

import pbtc

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "samples"
PROTOCOLS = ("dpbt_epr", "dpbt_opt", "ppbt_epr", "ppbt_opt", "mpbt_epr", "mpbt_opt", "generic")


def sample(name, **parameters):
    return pbtc.load(SAMPLES / f"{name}.pbt", **parameters)
