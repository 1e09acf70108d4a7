# Young diagrams, and the symmetric group's action on Yamanouchi letters.

# The content of the cell that would be added to `row`.
def content(shape, row) = shape[row] + 1 - row

def addable(shape, row) = row == 1 or shape[row - 1] > shape[row]

def removable(shape, row) = shape[row] > (if row < len(shape) then shape[row + 1] else 0)

# The rows of a diagram, as a list, with one cell of `row` taken away.
def without(shape, row) = [shape[r] - (r == row) for r in 1..len(shape)]

# m_λ, the dimension of the irrep of U(d), by Weyl's formula.
def unitary_dimension(shape) =
    product([(shape[i] - shape[j] + j - i) / (j - i) for j in 1..len(shape) for i in 1..j - 1])

# d_λ, the dimension of the irrep of S_n. Only for a diagram known when compiling.
def symmetric_dimension(shape) =
    factorial(sum(shape))
    * product([shape[i] - shape[j] + j - i for j in 1..len(shape) for i in 1..j - 1])
    / product([factorial(shape[i] + len(shape) - i) for i in 1..len(shape)])

# The diagrams of the Naimark dilation, which may have one cell in row d + 1.
def dilated(m, d) = young(m, d + 1, 1)

## Rec_k: adds the cell that `letter` names.
op record[m, d](shape: young(m - 1, d) -> young(m, d), letter: const row(d)) {
    promise shape[letter] += 1
}

## Rec_k on the dilated diagrams.
op record_dilated[m, d](shape: dilated(m - 1, d) -> dilated(m, d), letter: const row(d + 1)) {
    promise shape[letter] += 1
}

## Builds the diagram of a whole Yamanouchi word.
op record_word[n, d](shape: young(0, d) -> young(n, d), letters: const row(d)[n]) {
    for m in 1..n {
        record[m, d](shape, letters[m])
    }
}

## σ_i on the letters i and i + 1, where `shape` holds the letters before them.
op transpose[i, d](shape: const young(i - 1, d), first: row(d), second: row(d)) {
    young_orthogonal_form(shape, first, second)
}

## σ_i on dilated letters.
op transpose_dilated[i, d](shape: const dilated(i - 1, d), first: row(d + 1), second: row(d + 1)) {
    young_orthogonal_form(shape, first, second)
}

# All the paper's R_{j,k} in one rotation: sort the letters, and rotate the bit that holds their order.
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

## t_k = σ_k σ_{k+1} … σ_{n−1}, which moves port n to place k, where `active` is set.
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
