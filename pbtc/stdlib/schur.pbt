# The Schur transform and the mixed Schur transform on qudits of dimension d, in the Yamanouchi
# encoding: each qudit ends holding a letter, the row of the cell that it adds to the Young diagram.
# A Gelfand-Tsetlin pattern is stored as its top level, `shape`, and the d − 1 levels below,
# `lower`.

import std.interlacing
import std.young

## A Clebsch-Gordan transform without the update of `shape`: turns `qudit` into its letter, and
## updates `lower` one level at a time. If `dual` is 0 the qudit is the m-th. If it is 1, the qudit
## is in the dual representation, and follows m others.
op couple[m, d, dual](
    lower: pattern(m, dual, d - 1),
    shape: const young(m - 1 + dual, d),
    qudit: row(d),
) {
    const level = fn(s) = if s == d then shape else lower[s]
    assume all([shape[1] >= lower[s][j] >= shape[d] for s in 1..d - 1 for j in 1..s])
    for s in 1..d {
        const x = [level(s)[j] - j + 1 - dual for j in 1..s]
        const y = [level(s - 1)[k] - k for k in 1..s - 1]
        inverse { apply_q(levels(qudit, 1..s), x, y) }
        if s < d and qudit <= s { promise lower[s][qudit] += 1 - 2 * dual }
    }
}

## The Clebsch-Gordan transform that couples the m-th `qudit` to the pattern in `shape` and `lower`.
## The qudit ends holding the row in which `shape` gained a cell.
op clebsch_gordan[m, d](
    lower: pattern(m, 0, d - 1),
    shape: young(m - 1, d) -> young(m, d),
    qudit: row(d),
) {
    couple[m, d, 0](lower, shape, qudit)
    record[m, d](shape, qudit)
}

## The Clebsch-Gordan transform that couples a `qudit` in the dual representation, after m others.
## The qudit ends holding the row in which `shape` lost a cell.
op dual_clebsch_gordan[m, d](
    lower: pattern(m, 1, d - 1),
    shape: young(m, d) -> staircase(m, 1, d),
    qudit: row(d),
) {
    couple[m, d, 1](lower, shape, qudit)
    promise shape[qudit] -= 1
}

## The inverse of `dual_clebsch_gordan`, on a Young diagram: `shape` gains its m-th cell in the row
## that `qudit` holds, which must be addable. The qudit ends in the dual representation.
op split_off_dual[m, d](
    lower: pattern(m, 1, d - 1),
    shape: young(m - 1, d) -> young(m, d),
    qudit: row(d),
) {
    record[m, d](shape, qudit)
    inverse couple[m, d, 1](lower, shape, qudit)
}

## The Schur transform U_Sch(n, 0) of n `qudits`. Each ends holding its Yamanouchi letter, `shape`
## their Young diagram, and `lower` the rest of the Gelfand-Tsetlin pattern.
op schur_transform[n, d](qudits: row(d)[n], lower: work pattern(n, 0, d - 1), shape: work young(n, d)) {
    for m in 1..n {
        promise clebsch_gordan[m, d](lower, shape, qudits[m])
    }
}

## The mixed Schur transform U_Sch(n, 1) of n `qudits` and one `dual` qudit. Each ends holding its
## letter, `shape` the staircase that labels the irrep, and `lower` the rest of its pattern.
op mixed_schur_transform[n, d](
    qudits: row(d)[n],
    dual: row(d),
    lower: work pattern(n, 1, d - 1),
    shape: work staircase(n, 1, d),
) {
    promise schur_transform[n, d](qudits, lower, shape)
    dual_clebsch_gordan[n, d](lower, shape, dual)
}
