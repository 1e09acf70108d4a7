# Q(x; y), the s × s rotation for integers x_1 ≥ y_1 ≥ x_2 ≥ … ≥ y_{s−1} ≥ x_s.
# The Schur transform, the sweep, W̃ and the resource states all take their amplitudes from it.

# Π_{k ≠ skipped} (value − list[k])
def gaps(value, list, skipped) = product([value - list[k] for k in 1..len(list) where k != skipped])

def q_squared(x, y, i, j) =
    if i == len(x) then gaps(x[j], y, 0) / gaps(x[j], x, j)
    else gaps(x[j], y, i) * gaps(y[i], x, j) / (gaps(x[j], x, j) * gaps(y[i], y, i))

def q_entry(x, y, i, j) = if j <= i then sqrt(q_squared(x, y, i, j)) else -sqrt(q_squared(x, y, i, j))

# Q(λ) for a diagram with d rows: its columns are the addable cells, its rows the removable ones.
def addable_contents(shape, d) = [(if j <= d then shape[j] else 0) - j + 1 for j in 1..d + 1]
def removable_contents(shape, d) = [shape[i] - i for i in 1..d]

# The last row of Q(λ), squared: d_{λ+a} / (n d_λ) for each row a in 1..d + 1.
def growth_weights(shape, d) =
    [q_squared(addable_contents(shape, d), removable_contents(shape, d), d + 1, a) for a in 1..d + 1]

# Every pair, not just neighbours, so that each factor of Q has a known sign.
macro assume_interlaced(x, y) {
    assume all([if j <= i then x[j] >= y[i] else y[i] >= x[j] for i in 1..len(y) for j in 1..len(x)])
    assume all([list[i] > list[j] for list in [x, y] for j in 1..len(list) for i in 1..j - 1])
}

# Sends level j of `target` to Σ_i Q[i, j] level i.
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
