# A resource state on n pairs of qubits, with no Schur transform. docs/symmetric.md derives it. The
# state is symmetric under permutations of the pairs, of which r are 01, r are 10, 2c are Φ⁻ and the
# rest are Φ⁺.

import std.dicke
import std.uniform

## Takes c from zero to Σ √(C(2c, c) / 4^c) |c⟩ over 0..k, normalised, for a register k ≤ `most`.
## Each bit's angle depends on k alone or on c's higher bits alone, so no table has two indices.
macro split_pairs(k, c, most) {
    const peaks = poisson_peaks(2 * most + 2, 96)
    # below[j + 1] is the total weight of the values under j.
    const below = [2 * j * peaks[j + 1]**2 // peaks[2 * j + 1] for j in 0..most + 1]
    for place in reversed([place for place in 0..qubits(most + 1) - 1]) {
        const size = 2**place
        const high = sum([bits(c)[j] << j for j in place + 1..qubits(most + 1) - 1])
        const high_of_k = k // (2 * size) * (2 * size)
        if high != high_of_k {
            assume high + 2 * size <= most
            const middle = below[high + size + 1]
            rotate bits(c)[place] by weights =
                [middle - below[high + 1], below[high + 2 * size + 1] - middle]
        } else if k // size % 2 == 1 {
            const middle = below[k // size * size + 1]
            rotate bits(c)[place] by weights = [middle - below[high_of_k + 1], below[k + 2] - middle]
        }
    }
}

## Takes the qubits x from zero to |+i⟩ where `marks` is set. A rotation of all x then changes only
## the others, but for a phase.
macro park_marked(marks, x) {
    for i in 1..len(x) {
        tilt_where(qubit_of(marks[i]), qubit_of(x[i]), 1 / 2)
        phase by turns = qubit_of(x[i]) / 4
    }
}

## Adds to `total` the number of ones among the qubits x, and to `differing` the number of places
## where x and `marks` differ. It leaves x ^ marks in `marks`.
macro count_differences(total, differing, marks, x) {
    for i in 1..len(x) { bits(marks[i])[0] ^= qubit_of(x[i]) }
    count_ones(differing, marks)
    count_ones(total, x)
}

## Takes the qubits x from zero to the equal superposition of all words with r ones among the 2r
## places where `marks` is set, and 2c ones among the others. These are two independent
## amplifications, as in `amplify_weight`, that share their `iterations`.
macro amplify_two_weights(marks, x, r, c, peaks, iterations) {
    const n = len(x)
    const zeros = n - 2 * r - 2 * c
    const on_marked = amplified_exactly(iterations) / binomial_peak(peaks, 2 * r, r)
    const on_others = amplified_exactly(iterations) / binomial_peak(peaks, n - 2 * r, 2 * c)
    local marked: bit
    local others: bit
    local total: uint(qubits(n + 1))
    local differing: uint(qubits(n + 1))
    park_marked(marks, x)
    for i in 1..n {
        if not qubit_of(marks[i]) { rotate qubit_of(x[i]) by weights = [zeros, 2 * c] }
    }
    rotate marked by sin2 = on_marked
    rotate others by sin2 = on_others
    # With a ones among the marked places and b among the others, total = a + b, and
    # differing = 2r − a + b.
    for iteration in 1..iterations {
        within { count_differences(total, differing, marks, x) } apply {
            phase by turns = (marked and differing == total) / 2
            phase by turns = (others and differing + total == 2 * r + 4 * c) / 2
        }
        within {
            inverse rotate_each(x, zeros, 2 * c)
            inverse park_marked(marks, x)
            inverse {
                rotate marked by sin2 = on_marked
                rotate others by sin2 = on_others
            }
            count_differences(total, differing, marks, x)
        } apply {
            phase by turns = (not marked and differing - total == 2 * r) / 2
            phase by turns = (not others and differing + total == 2 * r) / 2
        }
    }
    marked ^= 1
    others ^= 1
    phase by turns = -r / 4  # Each marked one has the factor i of |+i⟩.
}

## Prepares a resource state on n pairs of qubits. amplitudes[k + 1] is proportional to its
## amplitude on the states in which 2k of the pairs are not Φ⁺. Those of larger k are zero.
op symmetric_resource[n, amplitudes](alice: row(2)[n], bob: row(2)[n]) {
    const most = len(amplitudes) - 1
    require 0 <= 2 * most <= n, "n pairs take 1..n // 2 + 1 amplitudes"
    if most == 0 {
        phase by turns = (amplitudes[1] < 0) / 2
    } else {
        const peaks = poisson_peaks(n, 56)
        const iterations = iterations_for(binomial_peak(peaks, n, min(2 * most, n // 2)))
        local r: int(0..most)
        local c: uint(qubits(most + 1))
        # Until c is subtracted, r holds k = r + c.
        prepare r by weights = [amplitude**2 for amplitude in amplitudes]
        phase by turns = [amplitude < 0 for amplitude in amplitudes][r + 1] / 2
        split_pairs(r, c, most)
        promise r -= c
        assume r + c <= most
        amplify_weight(bob, 2 * r, peaks, iterations)
        amplify_two_weights(bob, alice, r, c, peaks, iterations)
        local marks: uint(qubits(n + 1))
        local ones: uint(qubits(n + 1))
        within {
            count_ones(marks, bob)
            count_ones(ones, alice)
        } apply {
            c -= (ones - r) // 2
            promise r -= marks // 2
        }
    }
    for i in 1..n {
        # Where `bob` marks no difference, a Hadamard gate takes 0 to Φ⁺ and 1 to Φ⁻.
        within { rotate qubit_of(alice[i]) by turns = -1 / 16 } apply {
            phase by turns = (qubit_of(alice[i]) and not qubit_of(bob[i])) / 2
        }
        bits(bob[i])[0] ^= qubit_of(alice[i])
    }
}
