# Young diagrams, and the symmetric group's action on Yamanouchi words. A word builds a Young
# diagram cell by cell: its m-th letter is the row that gains the m-th cell. A `shape` is a Young
# diagram, as a register or as a list of row lengths.

## The content, column minus row, of the cell that would be added to `row` of `shape`.
def content(shape, row) = shape[row] + 1 - row

## Whether `shape` is still a Young diagram after a cell is added to `row`.
def addable(shape, row) = row == 1 or shape[row - 1] > shape[row]

## Whether `shape` is still a Young diagram after a cell is removed from `row`.
def removable(shape, row) = shape[row] > (if row < len(shape) then shape[row + 1] else 0)

## The first row of `shape` that is longer than the next, and so can lose a cell. `shape` must not
## be empty.
def first_removable(shape) = 1 + sum([shape[r] == shape[1] for r in 2..len(shape)])

## The row lengths of `shape` as a list, with one cell removed from `row`. A `row` of 0 removes
## none.
def without(shape, row) = [shape[r] - (r == row) for r in 1..len(shape)]

## m_λ, the dimension of the irrep of U(d) with the Young diagram `shape` of d rows, by Weyl's
## formula.
def unitary_dimension(shape) =
    product([(shape[i] - shape[j] + j - i) / (j - i) for j in 1..len(shape) for i in 1..j - 1])

## d_λ, the dimension of the irrep of S_n with the Young diagram `shape`, which must be known when
## compiling.
def symmetric_dimension(shape) =
    factorial(sum(shape))
    * product([shape[i] - shape[j] + j - i for j in 1..len(shape) for i in 1..j - 1])
    / product([factorial(shape[i] + len(shape) - i) for i in 1..len(shape)])

## The type of the Young diagrams in the Naimark dilation: m cells in d rows, of which one may be in
## row d + 1 instead.
def dilated(m, d) = young(m, d + 1, 1)

## Adds the m-th cell to `shape`, in the row `letter`: the gate Rec_k of arXiv:2312.03188.
op record[m, d](shape: young(m - 1, d) -> young(m, d), letter: const row(d)) {
    promise shape[letter] += 1
}

## `record` for a dilated Young diagram, whose `letter` may be d + 1.
op record_dilated[m, d](shape: dilated(m - 1, d) -> dilated(m, d), letter: const row(d + 1)) {
    promise shape[letter] += 1
}

## Builds in the empty `shape` the Young diagram of the Yamanouchi word `letters`.
op record_word[n, d](shape: young(0, d) -> young(n, d), letters: const row(d)[n]) {
    for m in 1..n {
        record[m, d](shape, letters[m])
    }
}

## The transposition σ_i of qudits i and i + 1, in the Schur basis. It acts on their letters,
## `first` and `second`. `shape` is the Young diagram of the letters before them.
op transpose[i, d](shape: const young(i - 1, d), first: row(d), second: row(d)) {
    young_orthogonal_form(shape, first, second)
}

## `transpose` for dilated letters, which may be d + 1.
op transpose_dilated[i, d](shape: const dilated(i - 1, d), first: row(d + 1), second: row(d + 1)) {
    young_orthogonal_form(shape, first, second)
}

## Young's orthogonal form of the transposition of two neighbouring letters, `first` and `second`,
## which follow the Young diagram `shape`. It sorts them and rotates the bit that holds their order,
## so one rotation does all the gates R_{j,k} of arXiv:2312.03188.
macro young_orthogonal_form(shape, first, second) {
    local falling: bit
    within {
        falling ^= first > second
        if falling { swap first, second }
    } apply {
        if first != second {
            assume first < second and shape[first] >= shape[second]
            let distance = shape[first] - shape[second] + second - first
            assume distance >= 1
            phase by turns = (1 - falling) / 2
            rotate falling between 1, 0 by weights = [1, (distance - 1) * (distance + 1)]
        }
    }
}

## Where `active` is set, moves port n to position k in the Schur basis: the permutation t_k = σ_k
## σ_{k+1} … σ_{n−1}. `shape` is the Young diagram of `letters`.
op move_last_port[n, d](
    shape: young(n, d),
    letters: row(d)[n],
    active: const bit,
    k: const uint(qubits(n + 1)),
) {
    inverse record[n, d](shape, letters[n])
    for i in reversed(1..n - 1) {
        inverse record[i, d](shape, letters[i])
        if active and k <= i { transpose[i, d](shape, letters[i], letters[i + 1]) }
    }
    record_word[n, d](shape, letters)
}
