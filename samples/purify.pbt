import std.schur
import std.young

param n = 3  # copies of a mixed state
param d = 2  # its dimension

## Purity amplification (arXiv:2409.18167): from n `copies` of a mixed state, makes one `output`
## that is nearer to its principal eigenvector. The other registers are then discarded.
op purify(
    copies: row(d)[n],
    output: work row(d),
    lower: work pattern(n, 0, d - 1),
    shape: work young(n, d),
) {
    require n >= 1 and d >= 2, "purifying needs n ≥ 1 copies of dimension d ≥ 2"
    schur_transform[n, d](copies, lower, shape)
    output += first_removable(shape) - 1
    inverse clebsch_gordan[n, d](lower, shape, output)
}
