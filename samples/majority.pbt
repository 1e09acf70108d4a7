import std.schur

param n = 3  # votes

## Quantum majority vote (arXiv:2211.11729). Each of the `votes` is one of two unknown orthogonal
## states, and `output` approximates the more common one. The other registers are then discarded.
op majority(
    votes: row(2)[n],
    output: work row(2),
    lower: work pattern(n, 0, 1),
    shape: work young(n, 2),
) {
    require n >= 1 and n % 2 == 1, "n must be positive and odd, as an even number of votes can tie"
    schur_transform[n, 2](votes, lower, shape)
    # Row 1 is always the longer, and `output` starts as that letter.
    inverse clebsch_gordan[n, 2](lower, shape, output)
}
