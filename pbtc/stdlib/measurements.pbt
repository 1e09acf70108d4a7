# Alice's measurements, and the steps that the methods in the Schur basis share. Port k has the
# effect √G (E_k + E_0 / n) √G, where E_k is the pretty good measurement, E_0 projects outside its
# support, and G is an operator that is diagonal in the Schur basis (arXiv:2312.03188). Failure has
# the effect 1 − G. There are n ports of dimension d, and g is a measurement made by `generic`.

import std.interlacing
import std.schur
import std.young

## A measurement, given by the eigenvalues of G: the probabilities, in [0, 1], of accepting each
## irrep. g_cell(λ, a) is for the support of the pretty good measurement, where the ports have the
## Young diagram λ + a and the input removes the cell in row a. g_diagram(μ) is for the irrep (μ, □)
## outside that support, where the ports have the Young diagram μ and the input removes no cell.
def generic(g_cell, g_diagram) = [g_cell, g_diagram]

## The standard pretty good measurement. It fails outside its support.
const standard_pgm = generic(fn(λ, a) = 1, fn(μ) = 0)

## The pretty good measurement, with a uniformly random port outside its support: it never fails.
const deterministic = generic(fn(λ, a) = 1, fn(μ) = 1)

## The measurement of probabilistic teleportation over EPR pairs: exact whenever it succeeds.
const probabilistic_epr = generic(fn(λ, a) = (len(λ) + content(λ, a)) / (len(λ) + λ[1]), fn(μ) = 0)

## The type of an outcome register: 0 for failure, or a port in 1..n.
def outcomes(n) = uint(qubits(n + 1))

## Whether the input removes a cell from the ports' Young diagram `shape`, given the input's letter
## `cell`. Then the irrep is (λ, ∅), in the support of the pretty good measurement.
def takes_a_cell(shape, cell) = cell < len(shape) or shape[len(shape)] > 0

## Whether the checker can prove that the measurement g has g_diagram = 0 for every value of
## `shape`, so that it always fails outside the support of the pretty good measurement.
def never_accepts_diagrams(g, shape) = always(g[2](without(shape, 0)) == 0)

## Couples `input` to ports that are in the Schur basis, with the Young diagram `shape` and the
## Gelfand-Tsetlin pattern `lower`, and accepts or rejects as G says. Afterwards `input` holds the
## row from which it removes a cell, `inside` is `takes_a_cell`, `reject` is 1 on failure, and
## `active` is `inside and not reject`: a port is still to be found.
op accept_irrep[n, d, g](
    input: row(d),
    lower: pattern(n, 1, d - 1),
    shape: const young(n, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
) {
    couple[n, d, 1](lower, shape, input)
    inside ^= takes_a_cell(shape, input)
    for a in 1..d {
        if inside and input == a {
            assume removable(shape, a)
            rotate reject by cos2 = g[1](without(shape, a), a)
        }
    }
    if not inside {
        assume shape[d] == 0
        rotate reject by cos2 = g[2](without(shape, 0))
    }
    active ^= inside and not reject
}

## The Schur transform of `ports`, which leaves their Young diagram in `shape`, and then
## `accept_irrep`.
op begin_measurement[n, d, g](
    ports: row(d)[n],
    input: row(d),
    lower: work pattern(n, 1, d - 1),
    shape: work young(n, d),
    inside: work bit,
    reject: work bit,
    active: work bit,
) {
    promise schur_transform[n, d](ports, lower, shape)
    accept_irrep[n, d, g](input, lower, shape, inside, reject, active)
}

## Takes `outcome` from zero to the uniform superposition of 1..n: the random port of the effect E_0
## / n.
op any_port[n](outcome: outcomes(n)) {
    const q = bits(outcome)
    const top = qubits(n) - 1
    for place in reversed(0..top) {
        const left = (n - 1) % 2**(place + 1) + 1
        if left < 2**(place + 1) and all([q[j] for j in place + 1..top where (n - 1) >> j & 1]) {
            rotate q[place] by weights = [min(left, 2**place), max(left - 2**place, 0)]
        } else {
            rotate q[place] by weights = [1, 1]
        }
    }
    outcome += 1
}

## The gate Corr of arXiv:2312.03188, a step of `restore_state`. Where `active` is set, it takes the
## last port's letter and the input's, `last` and `cell`, from (1, 1) to Σ_a √(g_cell(λ, a)) w_a |a,
## a⟩, normalised, where w_a² is `growth_weights`. `shape` is the ports' Young diagram.
op correct[n, d, g](shape: young(n, d), last: row(d), cell: row(d), active: const bit) {
    within { inverse record[n, d](shape, last) } apply {
        if active {
            const λ = without(shape, 0)
            const w = growth_weights(λ, d)
            assume last == 1 and cell == 1
            assume_interlaced(addable_contents(λ, d), removable_contents(λ, d))
            prepare last by weights = [(if addable(λ, a) then g[1](λ, a) else 1) * w[a] for a in 1..d]
            cell ^= last
        }
    }
}

## After a measurement with the outcome k, leaves the state √E_k ψ on `ports` and `input`, and
## uncomputes the other registers of `accept_irrep`. Where `active` is set, the first n − 1 letters
## must hold ⟨w|t_k† ψ and the last two (1, 1), as in docs/sweep.md. Elsewhere they must be as the
## Schur transform left them.
op restore_state[n, d, g](
    ports: row(d)[n],
    input: row(d),
    outcome: const outcomes(n),
    lower: pattern(n, 1, d - 1),
    shape: young(n, d) -> young(0, d),
    inside: bit,
    reject: bit,
    active: bit,
) {
    # The irreps (μ, □) must not be permuted, and only the Schur basis tells them apart.
    const by_swaps = never_accepts_diagrams(g, shape)
    correct[n, d, g](shape, ports[n], input, active)
    if not by_swaps { move_last_port[n, d](shape, ports, active, outcome) }
    active ^= inside and not reject
    reject ^= outcome == 0
    inside ^= takes_a_cell(shape, input)
    inverse couple[n, d, 1](lower, shape, input)
    promise inverse schur_transform[n, d](ports, lower, shape)
    if by_swaps and outcome != 0 {
        for i in reversed(1..n - 1) {
            if outcome <= i { swap ports[i], ports[i + 1] }
        }
    }
}
