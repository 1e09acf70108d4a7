# Uniform superpositions of any number of values, with about one CNOT for each qubit.
# The construction is Shukla and Vedula's (arXiv:2306.11747).

## Where `control` is set, takes the qubit `target` from |0⟩ to √(1 − p) |0⟩ + √p |1⟩, with
## p = `chance`. It uses one CNOT, and is right only if `target` starts at zero.
macro tilt_where(control, target, chance) {
    within { rotate target by cos2 = (1 + sqrt(chance)) / 2 } apply { target ^= control }
}

## Takes the bits q, such as `bits(x)`, from zero to the uniform superposition of 0..count − 1.
macro spread_evenly(q, count) {
    # The values form a block for each 1 of `count`. The block is chosen first, then its low bits.
    const ones = [place for place in 0..qubits(count) where count >> place & 1]
    const top = len(ones)
    for i in reversed([i for i in 2..top]) {
        const probability = count % 2**ones[i] / (count % 2**(ones[i] + 1))
        if i == top {
            rotate q[ones[i]] by sin2 = probability
        } else {
            tilt_where(q[ones[i + 1]], q[ones[i]], probability)
        }
    }
    for place in [place for place in 0..ones[top] - 1] {
        if place < ones[1] {
            rotate q[place] by weights = [1, 1]
        } else {
            tilt_where(not q[min([one for one in ones where one > place])], q[place], 1 / 2)
        }
    }
}

## The type of a qudit of dimension d, padded to a power of two so that its qubits may hold
## anything.
def padded_row(d) = row(2**qubits(d))

## Takes two qudits of dimension d from zero to the EPR pair Σ_i |i, i⟩ / √d.
op epr_pair[d](alice: padded_row(d), bob: padded_row(d)) {
    spread_evenly(bits(alice), d)
    bob ^= alice
}
