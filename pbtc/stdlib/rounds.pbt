# Recycling (arXiv:2105.14886): R rounds, each of which teleports a new input through the ports that
# are left. Those stay in the Schur basis between rounds, so one Schur transform serves all. Round r
# acts on the first n − r + 1 letters, and its outcome is a position among them.

import std.measurements
import std.schur
import std.sweep
import std.young

## The Schur transform of the `ports`, into the registers that every round then uses.
op begin_rounds[n, d](ports: row(d)[n], lower: work pattern(n, 1, d - 1), shape: work young(n, d)) {
    promise schur_transform[n, d](ports, lower, shape)
}

## Round r: `sweep_in_schur_basis` on `inputs[r]` and the ports that are left.
op measure_round[r, n, d, R, g](
    ports: row(d)[n],
    inputs: row(d)[R],
    outcome: outcomes(n)[R],
    lower: pattern(n, 1, d - 1),
    shape: young(n - r + 1, d) -> young(0, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
) {
    const m = n - r + 1
    if qubits(m + 1) == qubits(n + 1) {
        promise sweep_in_schur_basis[m, d, g, 0](
            ports[1..m], inputs[r], outcome[r], lower, shape, inside, reject, active,
        )
    } else {
        local position: outcomes(m)
        promise sweep_in_schur_basis[m, d, g, 0](
            ports[1..m], inputs[r], position, lower, shape, inside, reject, active,
        )
        outcome[r] ^= position
        position ^= outcome[r]
    }
}

## After `measure_round` with the outcome k, leaves the state t_k† √E_k ψ, in which the used port is
## the last of those measured. That port and the input leave the Schur basis, and the flags are
## uncomputed. If `measured` is 1, `k` is the outcome as a classical value; otherwise it is ignored.
op set_port_aside[r, n, d, R, g, measured, k](
    ports: row(d)[n],
    inputs: row(d)[R],
    outcome: const outcomes(n)[R],
    lower: pattern(n, 1, d - 1),
    shape: young(0, d) -> young(n - r, d),
    inside: bit,
    reject: bit,
    active: bit,
) {
    const m = n - r + 1
    const position = if measured then k else outcome[r]
    local guessed: bit
    active ^= inside and not reject
    guessed ^= not inside and not reject
    for i in 1..m - 1 {
        if position <= i {
            # The sweep has left a gap at letter k. A random port is still in its place.
            if active { swap ports[i], ports[i + 1] }
            if guessed { transpose[i, d](shape, ports[i], ports[i + 1]) }
        }
        record[i, d](shape, ports[i])
    }
    guessed ^= not inside and not reject
    record[m, d](shape, ports[m])
    correct[m, d, g](shape, ports[m], inputs[r], active)
    active ^= inside and not reject
    reject ^= position == 0
    inside ^= takes_a_cell(shape, inputs[r])
    promise inverse couple[m, d, 1](lower, shape, inputs[r])
    promise inverse clebsch_gordan[m, d](lower, shape, ports[m])
}

## After R rounds have each set a port aside, undoes the Schur transform of the others, and moves
## every port back to its place.
op restore_ports[n, d, R](
    ports: row(d)[n],
    outcome: const outcomes(n)[R],
    lower: pattern(n, 1, d - 1),
    shape: young(n - R, d) -> young(0, d),
) {
    for m in reversed(1..n - R) {
        promise inverse clebsch_gordan[m, d](lower, shape, ports[m])
    }
    for r in reversed(1..R) {
        for i in reversed(1..n - r) {
            if 0 < outcome[r] <= i { swap ports[i], ports[i + 1] }
        }
    }
}

## Turns each round's position among the ports that were left into the number of its port. A failure
## stays 0.
op number_ports[n, R](outcome: outcomes(n)[R]) {
    for r in reversed(2..R) {
        for s in reversed(1..r - 1) {
            assume outcome[r] <= n - s
            local later: bit
            later ^= 0 < outcome[s] <= outcome[r]
            outcome[r] += later
            later ^= 0 < outcome[s] < outcome[r]
        }
    }
}

## `measure_in_rounds` after its Schur transform: `ports` hold their Yamanouchi letters, `shape`
## their Young diagram and `lower` their Gelfand-Tsetlin pattern.
op rounds_in_schur_basis[n, d, R, g, restore](
    ports: row(d)[n],
    inputs: row(d)[R],
    outcome: outcomes(n)[R],
    lower: pattern(n, 1, d - 1),
    shape: young(n, d) -> young(0, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
) {
    # A loop over a list is unrolled, and a round is cheapest when it knows its number of ports.
    for r in [r for r in 1..R] {
        measure_round[r, n, d, R, g](ports, inputs, outcome, lower, shape, inside, reject, active)
        if r < R or restore {
            set_port_aside[r, n, d, R, g, 0, 0](
                ports, inputs, outcome, lower, shape, inside, reject, active,
            )
        }
    }
    if restore { restore_ports[n, d, R](ports, outcome, lower, shape) }
    number_ports[n, R](outcome)
}

## Alice's measurement g in R rounds, coherently, on n `ports` and R `inputs` of dimension d.
## `outcome` goes from zero to a different port for each input, or 0 for a round that fails, which
## gives up the last port that is left. If `restore` is 1, the qudits are left in the
## post-measurement state and the work registers return to zero.
op measure_in_rounds[n, d, R, g, restore](
    ports: row(d)[n],
    inputs: row(d)[R],
    outcome: outcomes(n)[R],
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
) {
    begin_rounds[n, d](ports, lower, shape)
    rounds_in_schur_basis[n, d, R, g, restore](
        ports, inputs, outcome, lower, shape, inside, reject, active,
    )
}
