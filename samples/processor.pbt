import std

param n = 3  # uses of the unitary
param d = 2  # its dimension

# The unitary U to be stored. Nothing else in this file depends on what it is.
macro unitary(qudit) {
    for level in 1..d - 1 {
        rotate qudit between level, level + 1 by cos2 = 1 / 3
    }
    phase by turns = qudit / 5
}

## Writes the program: the optimal probabilistic resource state, with U on each of Bob's ports.
op store[n, d](alice: row(d)[n], bob: row(d)[n]) {
    probabilistic_resource[n, d](alice, bob)
    for i in 1..n {
        unitary(bob[i])
    }
}

## Runs any stored program: teleports `input`, and moves the port that it reaches to `output`.
op retrieve[n, d](
    alice: row(d)[n],
    bob: row(d)[n],
    input: row(d),
    output: row(d),
    outcome: outcomes(n),
) {
    local lower: pattern(n, 1, d - 1)
    local shape: young(n, d)
    local inside: bit
    local reject: bit
    local active: bit
    # The last 1 restores the state, which clears the five registers above.
    measure_by_sweep[n, d, standard_pgm, 1](
        alice, input, outcome, lower, shape, inside, reject, active,
    )
    for k in 1..n {
        if outcome == k { swap output, bob[k] }
    }
}

## The programmable processor. With probability n / (n + d² − 1), `outcome` is not 0, and then
## `output` holds exactly U applied to the input.
op processor(
    input: row(d),
    outcome: outcomes(n),
    output: row(d),
    alice: work row(d)[n],
    bob: work row(d)[n],
) {
    assume outcome == 0 and output == 1
    store[n, d](alice, bob)
    retrieve[n, d](alice, bob, input, output, outcome)
}
