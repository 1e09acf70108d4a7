# The entangled resource states on Alice's and Bob's n ports of dimension d: Σ_μ √f_μ |ψ_μ⟩, where
# |ψ_μ⟩ is maximally entangled between the two parties' subspaces of the Young diagram μ. m_μ and
# d_μ are the dimensions of its irreps of U(d) and S_n. `alice` and `bob` start at zero.

import std.interlacing
import std.schur
import std.uniform
import std.young

## Prepares n EPR pairs of dimension d, between alice[i] and bob[i].
op epr_pairs[n, d](alice: row(d)[n], bob: row(d)[n]) {
    for i in 1..n {
        assume alice[i] == 1 and bob[i] == 1
        promise epr_pair[d](alice[i], bob[i])
    }
}

## `letters_to_ports` without Alice's inverse Schur transform: her ports stay in the Schur basis,
## with their Young diagram in `shape` and their Gelfand-Tsetlin pattern in `lower`.
op letters_to_bob[n, d](
    alice: const row(d)[n],
    bob: row(d)[n],
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
) {
    for i in 1..n {
        assume bob[i] == 1
        bob[i] ^= alice[i]
    }
    for m in 1..n {
        promise split_off_dual[m, d](lower, shape, bob[m])
    }
}

## Turns a superposition of Yamanouchi words in `alice` into a resource state: copies the letters to
## `bob`, and inverts the mixed Schur transform U_Sch(n, n) from the trivial irrep (∅, ∅).
op letters_to_ports[n, d](alice: row(d)[n], bob: row(d)[n]) {
    local lower: pattern(n, 1, d - 1)
    local shape: young(n, d)
    letters_to_bob[n, d](alice, bob, lower, shape)
    promise inverse schur_transform[n, d](alice, lower, shape)
}

## The gate F_i of arXiv:2312.03188: adds the m-th cell to the Young diagram ν = `shape`, in row a
## with probability ∝ (d + content) m_{ν+a} / m_ν, in superposition. `letter` gets a.
op grow[m, d](shape: young(m - 1, d) -> young(m, d), letter: work row(d)) {
    const y = removable_contents(shape, d)
    assume_interlaced(addable_contents(shape, d), y)
    prepare letter by weights =
        [(d + content(shape, a)) * gaps(y[a] + 1, y, a) / gaps(y[a], y, a) for a in 1..d]
    record[m, d](shape, letter)
}

## Prepares in `letters` the superposition of Yamanouchi words that `letters_to_ports` turns into
## `probabilistic_resource`. `shape` is empty before and after.
op probabilistic_letters[n, d](letters: row(d)[n], shape: work young(n, d)) {
    for m in 1..n {
        grow[m, d](shape, letters[m])
    }
    inverse record_word[n, d](shape, letters)
}

## Prepares the optimal resource state for probabilistic teleportation, f_μ ∝ m_μ², with no table
## lookup.
op probabilistic_resource[n, d](alice: row(d)[n], bob: row(d)[n]) {
    local shape: young(n, d)
    probabilistic_letters[n, d](alice, shape)
    letters_to_ports[n, d](alice, bob)
}

## `probabilistic_resource` without its last step: Alice's ports stay in the Schur basis, with their
## Young diagram in `shape` and their Gelfand-Tsetlin pattern in `lower`.
op probabilistic_resource_in_schur_basis[n, d](
    alice: row(d)[n],
    bob: row(d)[n],
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
) {
    probabilistic_letters[n, d](alice, shape)
    letters_to_bob[n, d](alice, bob, lower, shape)
}

## Removes a cell from the Young diagram μ = `shape`, from row i with probability d_{μ−i} / d_μ, in
## superposition. `letter` gets i.
op shrink[m, d](shape: young(m, d) -> young(m - 1, d), letter: work row(d)) {
    const x = addable_contents(shape, d)
    const y = removable_contents(shape, d)
    assume_interlaced(x, y)
    prepare letter by weights = [-gaps(y[i], x, 0) / gaps(y[i], y, i) for i in 1..d]
    inverse record[m, d](shape, letter)
}

## Prepares in `letters` the superposition of Yamanouchi words that `letters_to_ports` turns into
## `weighted_resource`. `shape` is empty before and after.
op weighted_letters[n, d, f](letters: row(d)[n], shape: work young(n, d)) {
    prepare shape by weights = f
    for m in reversed(1..n) {
        shrink[m, d](shape, letters[m])
    }
}

## Prepares the resource state with the weights f_μ ∝ f(μ), for any function f of a Young diagram.
## The weights are loaded by table lookup (QROM).
op weighted_resource[n, d, f](alice: row(d)[n], bob: row(d)[n]) {
    local shape: young(n, d)
    weighted_letters[n, d, f](alice, shape)
    letters_to_ports[n, d](alice, bob)
}

## `weighted_resource` without its last step: Alice's ports stay in the Schur basis, with their
## Young diagram in `shape` and their Gelfand-Tsetlin pattern in `lower`.
op weighted_resource_in_schur_basis[n, d, f](
    alice: row(d)[n],
    bob: row(d)[n],
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
) {
    weighted_letters[n, d, f](alice, shape)
    letters_to_bob[n, d](alice, bob, lower, shape)
}
