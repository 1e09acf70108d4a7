# The mixed Schur transform in the Yamanouchi encoding.
# A Gelfand-Tsetlin pattern is kept as its top level, `shape`, and the d − 1 levels below it.

import std.interlacing
import std.young

## Turns a qudit into its letter, one level of the pattern at a time, but leaves `shape` as it is.
## The qudit is the m-th, or a dual one that follows m others.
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

## The Clebsch-Gordan transform that adds the m-th qudit.
op clebsch_gordan[m, d](
    lower: pattern(m, 0, d - 1),
    shape: young(m - 1, d) -> young(m, d),
    qudit: row(d),
) {
    couple[m, d, 0](lower, shape, qudit)
    record[m, d](shape, qudit)
}

## The Clebsch-Gordan transform that adds a dual qudit after m others.
op dual_clebsch_gordan[m, d](
    lower: pattern(m, 1, d - 1),
    shape: young(m, d) -> staircase(m, 1, d),
    qudit: row(d),
) {
    couple[m, d, 1](lower, shape, qudit)
    promise shape[qudit] -= 1
}

## U_Sch(n, 0): each qudit ends holding its Yamanouchi letter.
op schur_transform[n, d](qudits: row(d)[n], lower: work pattern(n, 0, d - 1), shape: work young(n, d)) {
    for m in 1..n {
        promise clebsch_gordan[m, d](lower, shape, qudits[m])
    }
}

## U_Sch(n, 1): `shape` ends holding the irrep Λ.
op mixed_schur_transform[n, d](
    qudits: row(d)[n],
    dual: row(d),
    lower: work pattern(n, 1, d - 1),
    shape: work staircase(n, 1, d),
) {
    promise schur_transform[n, d](qudits, lower, shape)
    dual_clebsch_gordan[n, d](lower, shape, dual)
}
