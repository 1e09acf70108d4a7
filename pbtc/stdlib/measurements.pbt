# The measurements √G (E_k + E_0 / n) √G, and the steps that the methods in the Schur basis share.

import std.interlacing
import std.schur
import std.young

# g_cell(λ, a) is G's eigenvalue where the input takes the cell in row a from λ + a.
# g_diagram(μ) is its eigenvalue on the irrep (μ, □), where the input takes no cell.
def generic(g_cell, g_diagram) = [g_cell, g_diagram]

const standard_pgm = generic(fn(λ, a) = 1, fn(μ) = 0)
const deterministic = generic(fn(λ, a) = 1, fn(μ) = 1)
const probabilistic_epr = generic(fn(λ, a) = (len(λ) + content(λ, a)) / (len(λ) + λ[1]), fn(μ) = 0)

# Holds 0 for failure, or a port.
def outcomes(n) = uint(qubits(n + 1))

# Whether the irrep is (λ, ∅), given μ and the input's letter.
def takes_a_cell(shape, cell) = cell < len(shape) or shape[len(shape)] > 0

def never_accepts_diagrams(g, shape) = always(g[2](without(shape, 0)) == 0)

## Couples the input to ports in the Schur basis, and applies G. Afterwards `input` holds the row
## that Λ lacks, and `active` says whether a port is to be found.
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

## The Schur transform, which leaves the ports' diagram μ in `shape`, and then `accept_irrep`.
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

## E_0 / n: takes zero to the uniform superposition of 1..n, from the highest bit down.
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

## Corr: takes the last two letters from (1, 1) to (a, a), with amplitudes √(g_{λ,a}) w_a.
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

## Leaves √E_k ψ and clears the work qubits. Where `active` is set, the letters must hold
## ⟨w|t_k† ψ followed by (1, 1); elsewhere they are as the Schur transform left them.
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
