import std.schur

param N = 1  # copies given
param M = 2  # clones wanted
param d = 2  # the dimension of each

## Optimal cloning (quant-ph/9804001). N `copies` of a pure state and the M − N `blanks` end as M
## equally good clones. The `anticlones` approximate the state's complex conjugate.
op clone(copies: row(d)[N], blanks: work row(d)[M - N], anticlones: work row(d)[M - N]) {
    require N >= 1 and d >= 2, "cloning needs N ≥ 1 copies of dimension d ≥ 2"
    require M > N, "M must be above N: to get at most N clones, keep that many of the copies"
    local lower: pattern(M, 1, d - 1)
    local shape: young(M, d)
    within { schur_transform[N, d](copies, lower, shape) } apply {
        # Each blank and anticlone starts as the letter 1, so every new cell is in row 1.
        for m in N + 1..M { promise split_off_dual[m, d](lower, shape, anticlones[m - N]) }
        for m in reversed(N + 1..M) {
            promise inverse clebsch_gordan[m, d](lower, shape, blanks[m - N])
        }
    }
}
