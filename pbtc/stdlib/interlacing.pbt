# Q(x; y), the s × s orthogonal matrix of two interlacing lists of integers, x_1 ≥ y_1 ≥ x_2 ≥ … ≥
# y_{s−1} ≥ x_s. The Schur transform, the sweep, W̃ and the resource states all take their
# amplitudes from it. docs/sweep.md defines it.

## The product of (value − list[k]) over all k but `skipped`. A `skipped` of 0 leaves none out.
def gaps(value, list, skipped) = product([value - list[k] for k in 1..len(list) where k != skipped])

## The square of the entry Q[i, j], for interlacing lists x and y: a rational function of them.
def q_squared(x, y, i, j) =
    if i == len(x) then gaps(x[j], y, 0) / gaps(x[j], x, j)
    else gaps(x[j], y, i) * gaps(y[i], x, j) / (gaps(x[j], x, j) * gaps(y[i], y, i))

## The entry Q[i, j] with its sign, for interlacing lists x and y.
def q_entry(x, y, i, j) = if j <= i then sqrt(q_squared(x, y, i, j)) else -sqrt(q_squared(x, y, i, j))

## The contents of the cells just past the end of rows 1..d + 1 of the Young diagram `shape`, which
## has d rows: the list x of its matrix Q.
def addable_contents(shape, d) = [(if j <= d then shape[j] else 0) - j + 1 for j in 1..d + 1]

## The contents of the last cells of rows 1..d of the Young diagram `shape`: the list y of its Q.
def removable_contents(shape, d) = [shape[i] - i for i in 1..d]

## The Plancherel probabilities d_{λ+a} / (n d_λ) that the Young diagram λ = `shape`, of n − 1 cells
## and d rows, gains its next cell in row a, for a in 1..d + 1. They are the squares of Q's last
## row.
def growth_weights(shape, d) =
    [q_squared(addable_contents(shape, d), removable_contents(shape, d), d + 1, a) for a in 1..d + 1]

## Assumes that the lists x and y interlace, and that each is strictly decreasing. It states this
## for every pair of entries, so that the checker knows the sign of each factor of Q.
macro assume_interlaced(x, y) {
    assume all([if j <= i then x[j] >= y[i] else y[i] >= x[j] for i in 1..len(y) for j in 1..len(x)])
    assume all([list[i] > list[j] for list in [x, y] for j in 1..len(list) for i in 1..j - 1])
}

## Applies Q(x; y) to a `target` with len(x) levels: |j⟩ → Σ_i Q[i, j] |i⟩.
macro apply_q(target, x, y) {
    const s = len(x)
    const q2 = fn(i, j) = q_squared(x, y, i, j)
    assume_interlaced(x, y)
    if s == 2 {
        rotate target between 1, 2 by weights = [q2(1, 1), q2(2, 1)]
    } else if s == 3 {
        # Euler's angles are ratios of entries. From s = 4 they are not.
        rotate target between 1, 2 by weights = [q2(3, 2), q2(3, 1)]
        rotate target between 2, 3 by cos2 = q2(3, 3)
        rotate target between 2, 1 by weights = [q2(2, 3), q2(1, 3)]
    } else if s > 3 {
        transform target by matrix = [[q_entry(x, y, i, j) for j in 1..s] for i in 1..s]
    }
}
