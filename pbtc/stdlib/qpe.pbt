# What the paper's circuit has in both encodings: W̃, and the phase on its projector.

import std.interlacing
import std.measurements
import std.young

## Moves a letter into a register that also has room for the row d + 1.
op widen[d](letter: row(d), wide: work row(d + 1)) {
    wide ^= letter
    promise letter ^= wide
}

## W̃: takes row 1 to Σ_a √(d_{λ+a} / (n d_λ)) |a⟩, over the d + 1 rows.
op w_tilde[n, d](shape: const dilated(n - 1, d), letter: row(d + 1)) {
    assume shape[d + 1] == 0
    assume_interlaced(addable_contents(shape, d), removable_contents(shape, d))
    prepare letter by weights = growth_weights(shape, d)
}

## Where `equal` is set, takes the last two letters from w̃ to (1, 1).
op undo_w[n, d](shape: const dilated(n - 1, d), last: row(d + 1), cell: row(d + 1), equal: const bit) {
    if equal {
        promise cell ^= last
        inverse w_tilde[n, d](shape, last)
    }
}

## The phase exp(2πi k·index / 2^b) on the projector Π_n.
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
