# The phase-estimation measurement of arXiv:2312.03188 in the standard encoding, which stores a path
# T^0, …, T^n of Young diagrams, one register for each. T^i is the diagram of the first i ports.

import std.fourier
import std.measurements
import std.qpe
import std.schur
import std.young

## The type of a path: an array of dilated Young diagrams with 0, 1, …, n cells.
def paths(n, d) = array(0..n, fn(i) = dilated(i, d))

## XORs into `letter` the row in which the Young diagram `larger` has one more cell than `smaller`.
macro xor_added_row(letter, smaller, larger) {
    for r in 2..len(smaller) {
        if (smaller[r] + larger[r]) % 2 { promise letter ^= r }
    }
}

## Converts from the Yamanouchi encoding, `letters` and their Young diagram `shape`, to the standard
## encoding, `path`. `letters` and `shape` end at zero.
op write_path[n, d](shape: young(n, d) -> young(0, d), letters: row(d)[n], path: work paths(n, d)) {
    for i in reversed(1..n) {
        promise path[i] ^= shape
        inverse record[i, d](shape, letters[i])
        xor_added_row(letters[i], shape, path[i])
    }
}

## Removes the one cell that the Young diagram `larger` has beyond `smaller`, and writes its row to
## `letter`.
op take_added_cell[i, d](
    smaller: const dilated(i - 1, d),
    larger: dilated(i, d) -> dilated(i - 1, d),
    letter: work row(d + 1),
) {
    xor_added_row(letter, smaller, larger)
    inverse record_dilated[i, d](larger, letter)
}

## The transposition σ_i of ports i and i + 1, in the standard encoding. It acts on `middle` = T^i,
## and reads only its neighbours T^(i−1) and T^(i+1).
op transpose_path[i, d](
    before: const dilated(i - 1, d),
    middle: dilated(i, d),
    after: const dilated(i + 1, d),
) {
    local first: row(d + 1)
    local second: row(d + 1)
    within {
        xor_added_row(second, middle, after)
        take_added_cell[i, d](before, middle, first)
    } apply {
        transpose_dilated[i, d](middle, first, second)
    }
}

## `mark_port` for port k, in the standard encoding: `before` is T^(n−1) and `top` is T^n.
op mark_path[k, n, d](
    before: const dilated(n - 1, d),
    top: dilated(n, d),
    cell: row(d + 1),
    active: const bit,
    index: const outcomes(n),
) {
    local last: row(d + 1)
    within { take_added_cell[n, d](before, top, last) } apply {
        mark_port[k, n, d](top, last, cell, active, index)
    }
}

## `undo_w` where `active` is set, in the standard encoding: `before` is T^(n−1) and `top` is T^n.
op undo_w_on_path[n, d](
    before: const dilated(n - 1, d),
    top: dilated(n, d),
    cell: row(d + 1),
    active: const bit,
) {
    local last: row(d + 1)
    within { take_added_cell[n, d](before, top, last) } apply { undo_w[n, d](top, last, cell, active) }
}

## The controlled powers for phase estimation: U^index where `active` is set, with U = Σ_k exp(2πi k
## / 2^b) Π_k and Π_k the projector of port k. `cell` is the input's letter. The n cyclic shifts are
## pipelined three steps apart, so they take 4n layers of σ_i, not n².
op mark_ports_standard[n, d](
    path: paths(n, d),
    cell: row(d + 1),
    active: const bit,
    index: const outcomes(n),
) {
    const lag = (n - 1) // 3
    for round in 1..n + lag {
        for r in 1..3 {
            parallel for j in max(0, round - n)..min(round - 1, (n - 1 - r) // 3) {
                const i = 3 * j + r
                transpose_path[i, d](path[i - 1], path[i], path[i + 1])
            }
            if 3 * lag + r == n and round > lag {
                mark_path[round - lag, n, d](path[n - 1], path[n], cell, active, index)
            }
        }
    }
}

## `measure_by_qpe_standard` after its Schur transform: `ports` hold their Yamanouchi letters,
## `shape` their Young diagram and `lower` their Gelfand-Tsetlin pattern.
op qpe_standard_in_schur_basis[n, d, g, restore](
    ports: row(d)[n],
    input: row(d),
    outcome: outcomes(n),
    lower: pattern(n, 1, d - 1),
    shape: young(n, d) -> young(0, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
    path: work paths(n, d),
    cell: work row(d + 1),
) {
    accept_irrep[n, d, g](input, lower, shape, inside, reject, active)
    const guesses = not never_accepts_diagrams(g, shape)
    write_path[n, d](shape, ports, path)
    widen[d](input, cell)
    estimate_phase[qubits(n + 1)](outcome, mark_ports_standard[n, d](path, cell, active, outcome))
    if guesses and not inside and not reject { any_port[n](outcome) }
    if restore {
        for i in 1..n - 1 {
            if active and outcome <= i { transpose_path[i, d](path[i - 1], path[i], path[i + 1]) }
        }
        undo_w_on_path[n, d](path[n - 1], path[n], cell, active)
        inverse widen[d](input, cell)
        inverse write_path[n, d](shape, ports, path)
        restore_state[n, d, g](ports, input, outcome, lower, shape, inside, reject, active)
    }
}

## Alice's measurement g by phase estimation, in nearly linear depth, on n `ports` and an `input` of
## dimension d. `outcome` goes from zero to a port in 1..n, or stays 0 on failure. If `restore` is
## 1, the qudits are left in the post-measurement state and the work registers return to zero.
op measure_by_qpe_standard[n, d, g, restore](
    ports: row(d)[n],
    input: row(d),
    outcome: outcomes(n),
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
    path: work paths(n, d),
    cell: work row(d + 1),
) {
    promise schur_transform[n, d](ports, lower, shape)
    qpe_standard_in_schur_basis[n, d, g, restore](
        ports, input, outcome, lower, shape, inside, reject, active, path, cell,
    )
}
