"""Finds the synthesised circuits that pbtc ships, and rewrites their file: `make catalogue`.

Rounding differs between machines, and a search's path with it. So if a recorded seed fails, the
following ones are tried.
"""

import json
from itertools import count
from math import inf
from time import monotonic
from typing import Any, NamedTuple

import pbtc
from pbtc.circuit.synthesis.targets import Target
from pbtc.driver.compilation import Compilation
from pbtc.experiment.parts import EXACT_OPTIONS, Parts
from pbtc.experiment.synthesised import CATALOGUE, Synthesised, search
from pbtc.files.bundled import bundled

SECONDS_FOR_A_SEED = 600


class Wanted(NamedTuple):
    """A `part` of a sample on qubits, the fewest CZ `gates` known for it, and their `seed`."""

    sample: str
    n: int
    part: str
    gates: int
    seed: int

    def target(self) -> Target:
        spec = pbtc.load(bundled("samples") / f"{self.sample}.pbt", n=self.n)
        return getattr(Parts(Compilation(spec._program, EXACT_OPTIONS)), self.part)

    def stored(self, circuit: Synthesised) -> dict[str, Any]:
        return {
            "found_for": f"the {self.part} of {self.sample} at n = {self.n}",
            "width": circuit.width,
            "decoding": circuit.decoding,
            "gates": [gate.text for gate in circuit.gates],
        }


WANTED = [
    Wanted("mpbt_epr", 2, "measurement", 4, 0),
    Wanted("mpbt_epr", 3, "measurement", 21, 1),
    Wanted("ppbt_epr", 2, "measurement", 6, 0),
    Wanted("ppbt_opt", 2, "resource", 5, 0),
    Wanted("ppbt_opt", 3, "resource", 12, 0),
    Wanted("dpbt_opt", 2, "resource", 5, 0),
    Wanted("dpbt_opt", 3, "resource", 12, 0),
]


def found(wanted: Wanted) -> Synthesised:
    target = wanted.target()
    searches = (search(target, seed, SECONDS_FOR_A_SEED, inf) for seed in count(wanted.seed))
    return next(one for each in searches for one in each if one.two_qubit <= wanted.gates)


def main() -> None:
    entries = []
    for wanted in WANTED:
        start = monotonic()
        entries.append(wanted.stored(circuit := found(wanted)))
        print(f"{entries[-1]['found_for']}: {circuit.two_qubit} CZ, {monotonic() - start:.0f} s")
    CATALOGUE.write_text("[\n" + ",\n".join(map(json.dumps, entries)) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main()
