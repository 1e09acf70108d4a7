# Dicke states, by exact amplitude amplification of a product state: about n^(1/4) iterations, each
# of 4n Toffoli gates. docs/symmetric.md explains it.

## The only qubit of x, which is a `bit` or a `row(2)`.
def qubit_of(x) = bits(x)[0]

## Adds to `total` the number of ones among the qubits x.
macro count_ones(total, x) {
    for i in 1..len(x) { total += qubit_of(x[i]) }
}

## The probability of exactly `ones` ones among `size` bits, if each is 1 with probability
## ones / size. `peaks` is `poisson_peaks(n, bits)`, for any n ≥ size.
def binomial_peak(peaks, size, ones) =
    peaks[ones + 1] * peaks[size - ones + 1] / (peaks[1] * peaks[size + 1])

## The success probability that so many iterations of amplitude amplification take to exactly 1. It
## is rounded down to 60 bits.
def amplified_exactly(iterations) = floor(2**60 * sin(pi / (4 * iterations + 2))**2) / 2**60

## The fewest iterations of exact amplitude amplification for a success probability p.
def iterations_for(p) =
    min([i for i in 0..floor(pi / 4 / sqrt(p)) + 1 where amplified_exactly(i) <= p])

## Takes each of the qubits x from zero to √zeros |0⟩ + √ones |1⟩, normalised.
macro rotate_each(x, zeros, ones) {
    for i in 1..len(x) { rotate qubit_of(x[i]) by weights = [zeros, ones] }
}

## Takes the qubits x from zero to the Dicke state with `ones` ones, which may be a formula of
## registers. There must be enough `iterations` for each value that it takes. A flag qubit lowers
## the success probability to the one that they amplify exactly.
macro amplify_weight(x, ones, peaks, iterations) {
    const n = len(x)
    const damping = amplified_exactly(iterations) / binomial_peak(peaks, n, ones)
    rotate_each(x, n - ones, ones)
    if iterations > 0 {
        local flag: bit
        local total: uint(qubits(n + 1))
        rotate flag by sin2 = damping
        for iteration in 1..iterations {
            within { count_ones(total, x) } apply { phase by turns = (flag and total == ones) / 2 }
            within {
                inverse rotate_each(x, n - ones, ones)
                inverse { rotate flag by sin2 = damping }
                count_ones(total, x)
            } apply {
                phase by turns = (flag or total != 0) / 2
            }
        }
        flag ^= 1
    }
}

## Takes n qubits x from zero to the Dicke state with k ones: the equal superposition of all words
## with that Hamming weight.
op dicke_state[n, k](x: bit[n]) {
    require 0 <= k <= n, "a Dicke state of n qubits has 0..n ones"
    const peaks = poisson_peaks(n, 56)
    amplify_weight(x, k, peaks, iterations_for(binomial_peak(peaks, n, k)))
}

## `dicke_state` for a number of ones that is a register, or a superposition of numbers.
op dicke_state_of[n](ones: const int(0..n), x: bit[n]) {
    const peaks = poisson_peaks(n, 56)
    amplify_weight(x, ones, peaks, iterations_for(binomial_peak(peaks, n, n // 2)))
}
