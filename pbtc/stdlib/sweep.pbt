# Alice's measurement in one pass over the Yamanouchi letters of the n ports, with no phase
# estimation. docs/sweep.md explains it. The carry is the input's letter.

import std.interlacing
import std.measurements
import std.schur
import std.young

## Step m of `sweep`. Where `running` is set and `letter` equals `carry`, applies to both the matrix
## Q of `shape`, the Young diagram of the first m − 1 letters. Q's last level stops the sweep: it
## clears `running`, and writes m to `outcome`.
op sweep_step[m, n, d](
    shape: const young(m - 1, d),
    letter: row(d),
    carry: row(2**qubits(d)),
    running: bit,
    outcome: outcomes(n),
) {
    local stop: bit
    const choices = [if i <= d then [i, 0] else [1, 1] for i in 1..d + 1]
    within { carry ^= letter } apply {
        if running and carry == 1 {
            apply_q(levels([letter, stop], choices), addable_contents(shape, d), removable_contents(shape, d))
        }
    }
    if stop {
        outcome ^= m
        running ^= 1
    }
    stop ^= outcome == m
}

## Where `running` is set, finds the port and writes it to `outcome`, by `sweep_step` for m = n down
## to 1. `shape` is the Young diagram of `letters`, and `carry` the input's letter. `shape` and
## `running` end at zero.
op sweep[n, d](
    shape: young(n, d) -> young(0, d),
    letters: row(d)[n],
    carry: row(d),
    running: bit,
    outcome: outcomes(n),
) {
    for m in reversed(1..n) {
        inverse record[m, d](shape, letters[m])
        promise sweep_step[m, n, d](shape, letters[m], carry, running, outcome)
    }
}

## `measure_by_sweep` after its Schur transform: `ports` hold their Yamanouchi letters, `shape`
## their Young diagram and `lower` their Gelfand-Tsetlin pattern.
op sweep_in_schur_basis[n, d, g, restore](
    ports: row(d)[n],
    input: row(d),
    outcome: outcomes(n),
    lower: pattern(n, 1, d - 1),
    shape: young(n, d) -> young(0, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
) {
    accept_irrep[n, d, g](input, lower, shape, inside, reject, active)
    const guesses = not never_accepts_diagrams(g, shape)
    sweep[n, d](shape, ports, input, active, outcome)
    if guesses and not inside and not reject { any_port[n](outcome) }
    if restore {
        active ^= inside and not reject
        # Close the gap at letter k, where the sweep stopped.
        for i in 1..n - 1 {
            if active and outcome <= i { swap ports[i], ports[i + 1] }
        }
        record_word[n, d](shape, ports)
        restore_state[n, d, g](ports, input, outcome, lower, shape, inside, reject, active)
    }
}

## Alice's measurement g by the sweep, the default method, on n `ports` and an `input` of dimension
## d. `outcome` goes from zero to a port in 1..n, or stays 0 on failure. If `restore` is 1, the
## qudits are left in the post-measurement state and the work registers return to zero.
op measure_by_sweep[n, d, g, restore](
    ports: row(d)[n],
    input: row(d),
    outcome: outcomes(n),
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
) {
    promise schur_transform[n, d](ports, lower, shape)
    sweep_in_schur_basis[n, d, g, restore](
        ports, input, outcome, lower, shape, inside, reject, active,
    )
}
