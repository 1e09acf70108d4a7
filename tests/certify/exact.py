"""An experiment's files as an outsider would use them: loaded in Qiskit, decoded by the JSON."""

import json
from itertools import permutations

import numpy as np

from tests.emit.formats.test_qasm import in_qiskit


def stored(experiment):
    return json.loads(experiment.files["experiment.json"])


def probabilities(experiment):
    """Each circuit's probability of each reading, with the first bit lowest."""
    return {one["name"]: in_qiskit(experiment.files[one["file"]]) for one in experiment.circuits}


def as_counts(shares, width):
    """Counts of 2^40 shots, which are as good as probabilities, as Qiskit writes them."""
    return {f"{reading:0{width}b}": round(p * 2**40) for reading, p in enumerate(shares) if p}


def exact_counts(experiment):
    width = len(stored(experiment)["measured"])
    return {name: as_counts(own, width) for name, own in probabilities(experiment).items()}


def exact_figures(experiment):
    """Success and state fidelity, by the documented keys of `experiment.json` alone."""
    data, sums = stored(experiment), np.zeros(2)
    every = [*permutations(range(1, data["ports"] + 1), data["inputs"])] * data["random_port"]
    for circuit, shares in zip(data["circuits"], probabilities(experiment).values(), strict=True):
        for reading in np.flatnonzero(shares > 1e-15):

            def bits(places, reading=reading):
                return [int(reading) >> place & 1 for place in places]

            named = data["decoding"].get("".join(map(str, bits(data["bits"]["alice"]))))
            bob = [bits(port) for port in data["bits"]["bob"]]
            wanted = bits(data["bits"]["reference"])
            wanted = wanted or [circuit["level"] >> place & 1 for place in range(len(bob[0]))]
            if choices := [named] if named else every:
                good = np.mean([all(bob[k - 1] == wanted for k in ports) for ports in choices])
                sums += circuit["weight"] * shares[reading] * np.array([1, good])
    return sums[0], sums[1] / sums[0]
