# The parts of the phase-estimation measurement of arXiv:2312.03188 that its two encodings share:
# the gate W̃, and the phase on its projector. A dilated letter or Young diagram may use row d + 1.

import std.interlacing
import std.measurements
import std.young

## Moves `letter`, a row in 1..d, into `wide`, which can also hold d + 1. `letter` ends at zero.
op widen[d](letter: row(d), wide: work row(d + 1)) {
    wide ^= letter
    promise letter ^= wide
}

## The gate W̃: takes `letter` from row 1 to Σ_a √(d_{λ+a} / (n d_λ)) |a⟩ over the rows a in 1..d +
## 1, where λ is the Young diagram `shape`.
op w_tilde[n, d](shape: const dilated(n - 1, d), letter: row(d + 1)) {
    assume shape[d + 1] == 0
    assume_interlaced(addable_contents(shape, d), removable_contents(shape, d))
    prepare letter by weights = growth_weights(shape, d)
}

## W̃† where `equal` is set: takes the last port's letter and the input's, `last` and `cell`, from
## Σ_a √(d_{λ+a} / (n d_λ)) |a, a⟩ to (1, 1), where λ is `shape`.
op undo_w[n, d](shape: const dilated(n - 1, d), last: row(d + 1), cell: row(d + 1), equal: const bit) {
    if equal {
        promise cell ^= last
        inverse w_tilde[n, d](shape, last)
    }
}

## Where `active` is set, applies the phase exp(2πi k·index / 2^b) on the projector Π_n of the last
## port. b is the width of `index`, `last` and `cell` are the letters of that port and of the input,
## and `shape` is the Young diagram of the other ports.
op mark_port[k, n, d](
    shape: const dilated(n - 1, d),
    last: row(d + 1),
    cell: row(d + 1),
    active: const bit,
    index: const outcomes(n),
) {
    local equal: bit
    within {
        equal ^= active and last == cell
        undo_w[n, d](shape, last, cell, equal)
    } apply {
        if equal and last == 1 { phase by turns = k * index / 2**qubits(n + 1) }
    }
}
