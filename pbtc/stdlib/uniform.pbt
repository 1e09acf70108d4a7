# Equal superpositions of any number of values, with about one CNOT for each qubit.
# The construction is Shukla and Vedula's (arXiv:2306.11747).

# Where `control` is set, takes `target` from 0 to 1 with this chance.
macro tilt_where(control, target, chance) {
    within { rotate target by cos2 = (1 + sqrt(chance)) / 2 } apply { target ^= control }
}

# Takes the bits q from zero to the equal superposition of 0..count − 1.
# Those values form a block for each 1 of `count`. The block is chosen first, and then its low bits.
macro spread_evenly(q, count) {
    const ones = [place for place in 0..qubits(count) where count >> place & 1]
    const top = len(ones)
    for i in reversed([i for i in 2..top]) {
        const chance = count % 2**ones[i] / (count % 2**(ones[i] + 1))
        if i == top {
            rotate q[ones[i]] by sin2 = chance
        } else {
            tilt_where(q[ones[i + 1]], q[ones[i]], chance)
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

# A qudit with every pattern of its qubits allowed.
def padded_row(d) = row(2**qubits(d))

## Takes two qudits from zero to an EPR pair of dimension d.
op epr_pair[d](alice: padded_row(d), bob: padded_row(d)) {
    spread_evenly(bits(alice), d)
    bob ^= alice
}
