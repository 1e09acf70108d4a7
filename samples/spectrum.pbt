import std.schur

param n = 3        # copies of the state
param d = 2        # its dimension
param ratio = 1/3  # of each eigenvalue to the one before

# The spectrum to be estimated, up to a factor.
const eigenvalues = [ratio**i for i in 0..d - 1]

# One copy of the mixed state, purified by `environment`.
macro prepare_copy(copy, environment) {
    prepare copy by weights = eigenvalues
    environment ^= copy
    # Any eigenbasis gives the same Young diagrams.
    rotate copy between 1, 2 by turns = 1 / 10
}

## Spectrum estimation by weak Schur sampling. `shape` ends holding the Young diagram λ with
## probability d_λ s_λ(spectrum), where s_λ is the Schur polynomial. λ / n estimates the sorted
## spectrum.
op spectrum(
    shape: young(0, d) -> young(n, d),
    copies: work row(d)[n],
    environment: work row(d)[n],
    lower: work pattern(n, 0, d - 1),
) {
    for i in 1..n {
        prepare_copy(copies[i], environment[i])
    }
    schur_transform[n, d](copies, lower, shape)
}
