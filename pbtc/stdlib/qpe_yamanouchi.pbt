# The phase-estimation measurement of arXiv:2312.03188 in the Yamanouchi encoding, where each port
# holds a letter: the row of the cell that it adds to the Young diagram. In the Naimark dilation at
# most one letter is d + 1, so one register, `position`, says which, or 0 for none. That letter's
# own qudit holds row 1.

import std.fourier
import std.measurements
import std.qpe
import std.schur
import std.young

## Moves the i-th letter into `wide`: d + 1 if `position` is i, and otherwise `letter`.
op take_letter[i, n, d](letter: row(d), position: int(0..n), wide: work row(d + 1)) {
    widen[d](letter, wide)
    if position == i { promise wide ^= d + 1 }
    if wide == d + 1 { promise position ^= i }
}

## Applies the transpositions σ_1, …, σ_{n−1} in that order to `letters`, each where `applies(i)`
## holds. `top` is the Young diagram of all n letters.
macro transpose_in_turn(n, d, letters, position, top, applies) {
    local running: dilated(n, d)
    local here: row(d + 1)
    local next: row(d + 1)
    take_letter[1, n, d](letters[1], position, here)
    for i in 1..n - 1 {
        take_letter[i + 1, n, d](letters[i + 1], position, next)
        if applies(i) { transpose_dilated[i, d](running, here, next) }
        record_dilated[i, d](running, here)
        inverse take_letter[i, n, d](letters[i], position, here)
        swap here, next
    }
    record_dilated[n, d](running, here)
    inverse take_letter[n, n, d](letters[n], position, here)
    promise running ^= top
}

## The cyclic shift π† = σ_{n−1} … σ_1 of the n ports. `top` is the Young diagram of all n letters.
op cycle_letters[n, d](letters: row(d)[n], position: int(0..n), top: const dilated(n, d)) {
    transpose_in_turn(n, d, letters, position, top, fn(i) = 1)
}

## Moves the n-th letter into `last`, and removes its cell from the Young diagram `top`.
op take_last_letter[n, d](
    letter: row(d),
    position: int(0..n),
    top: dilated(n, d) -> dilated(n - 1, d),
    last: work row(d + 1),
) {
    take_letter[n, n, d](letter, position, last)
    inverse record_dilated[n, d](top, last)
}

## The controlled powers for phase estimation: U^index where `active` is set, with U = Σ_k exp(2πi k
## / 2^b) Π_k and Π_k the projector of port k. `cell` is the input's letter, and `top` the Young
## diagram of `letters`.
op mark_ports_yamanouchi[n, d](
    letters: row(d)[n],
    position: int(0..n),
    top: dilated(n, d),
    cell: row(d + 1),
    active: const bit,
    index: const outcomes(n),
) {
    for k in 1..n {
        cycle_letters[n, d](letters, position, top)
        local last: row(d + 1)
        within { take_last_letter[n, d](letters[n], position, top, last) } apply {
            mark_port[k, n, d](top, last, cell, active, index)
        }
    }
}

## Moves the Young diagram `shape` and the letter `input` into `top` and `cell`, which can also use
## row d + 1.
op dilate_top[n, d](
    shape: young(n, d) -> young(0, d),
    input: row(d),
    top: work dilated(n, d),
    cell: work row(d + 1),
) {
    top ^= shape
    promise shape ^= top
    widen[d](input, cell)
}

## `measure_by_qpe_yamanouchi` after its Schur transform: `ports` hold their Yamanouchi letters,
## `shape` their Young diagram and `lower` their Gelfand-Tsetlin pattern.
op qpe_yamanouchi_in_schur_basis[n, d, g, restore](
    ports: row(d)[n],
    input: row(d),
    outcome: outcomes(n),
    lower: pattern(n, 1, d - 1),
    shape: young(n, d) -> young(0, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
    position: work int(0..n),
    top: work dilated(n, d),
    cell: work row(d + 1),
) {
    accept_irrep[n, d, g](input, lower, shape, inside, reject, active)
    const guesses = not never_accepts_diagrams(g, shape)
    dilate_top[n, d](shape, input, top, cell)
    estimate_phase[qubits(n + 1)](
        outcome,
        mark_ports_yamanouchi[n, d](ports, position, top, cell, active, outcome),
    )
    if guesses and not inside and not reject { any_port[n](outcome) }
    if restore {
        transpose_in_turn(n, d, ports, position, top, fn(i) = active and outcome <= i)
        local last: row(d + 1)
        within { take_last_letter[n, d](ports[n], position, top, last) } apply {
            undo_w[n, d](top, last, cell, active)
        }
        inverse dilate_top[n, d](shape, input, top, cell)
        restore_state[n, d, g](ports, input, outcome, lower, shape, inside, reject, active)
    }
}

## Alice's measurement g by phase estimation, with O(log n) work qubits, on n `ports` and an `input`
## of dimension d. `outcome` goes from zero to a port in 1..n, or stays 0 on failure. If `restore`
## is 1, the qudits are left in the post-measurement state and the work registers return to zero.
op measure_by_qpe_yamanouchi[n, d, g, restore](
    ports: row(d)[n],
    input: row(d),
    outcome: outcomes(n),
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
    position: work int(0..n),
    top: work dilated(n, d),
    cell: work row(d + 1),
) {
    promise schur_transform[n, d](ports, lower, shape)
    qpe_yamanouchi_in_schur_basis[n, d, g, restore](
        ports, input, outcome, lower, shape, inside, reject, active, position, top, cell,
    )
}
