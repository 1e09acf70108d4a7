import std.schur

param n = 3  # qudits
param d = 2  # the dimension of each

## The Schur transform. Each qudit ends holding its Yamanouchi letter, `shape` the Young diagram,
## and `lower` the rest of the Gelfand-Tsetlin pattern.
op schur(qudits: row(d)[n], lower: work pattern(n, 0, d - 1), shape: work young(n, d)) {
    schur_transform[n, d](qudits, lower, shape)
}
