# Alice's measurement by fixed-point amplitude amplification (QSVT), for k inputs and n ports of
# dimension d. docs/amplify.md explains it. Each input has a `choices` register of w qubits: input i
# chooses among the n − i + 1 ports that are left, counted from 0.

import std.measurements
import std.uniform

## The number of ports that each of k inputs chooses among: [n, n − 1, …, n − k + 1].
def unpadded_choices(n, k) = [n - i + 1 for i in 1..k]

## Takes each register choices[i] from zero to the uniform superposition of 0..counts[i] − 1.
macro spread_each_choice(choices, counts) {
    for i in [i for i in 1..len(counts)] {
        spread_evenly(bits(choices[i]), counts[i])
    }
}

## Takes k registers of w qubits from zero to the uniform superposition of all choices of k
## different ports among n.
op spread_choices[n, k, w](choices: uint(w)[k]) {
    spread_each_choice(choices, unpadded_choices(n, k))
}

## Takes each w-qubit register choices[i] from zero to the uniform superposition of counts[i]
## values. Values beyond the number of ports are dummies, which make the state cheaper to prepare.
op spread_padded_choices[counts, w](choices: uint(w)[len(counts)]) {
    spread_each_choice(choices, counts)
}

## Moves the port that input i chose to ports[i], for each of the k inputs, by a tree of controlled
## swaps.
op fetch_ports[n, d, k, w](ports: padded_row(d)[n], choices: const uint(w)[k]) {
    for i in [i for i in 1..k] {
        for place in reversed([place for place in 0..qubits(n - i + 1) - 1]) {
            if bits(choices[i])[place] {
                for j in i..min(i + 2**place - 1, n - 2**place) {
                    swap ports[j], ports[j + 2**place]
                }
            }
        }
    }
}

## Maps a `position` among `count` ports, after `fetch_ports` has fetched the port `choice`, to the
## position that the same port had before. Both count from 0.
op trace_back[count, w](position: uint(w), choice: const uint(w)) {
    const q = bits(position)
    const top = qubits(count) - 1
    for place in [place for place in 0..top] {
        const has_partner =
            if place < top then not any(q[place + 1..top])
            else sum([q[j] * 2**j for j in 0..top - 1]) < count - 2**top
        if bits(choice)[place] and has_partner { q[place] ^= 1 }
    }
}

## Converts each of the k choices from an index among the ports that were left to an index among all
## n ports, counted from 0.
op place_choices[n, k, w](choices: uint(w)[k]) {
    for i in reversed([i for i in 2..k]) {
        for earlier in reversed([j for j in 1..i - 1]) {
            choices[i] += 1
            trace_back[n - earlier + 1, w](choices[i], choices[earlier])
        }
    }
}

## Undoes the preparation of an EPR pair on input[i] and ports[i], for each input, so that the
## projector on EPR pairs becomes a test for zero.
macro unpair_inputs(d, ports, input) {
    for i in 1..len(input) {
        inverse epr_pair[d](input[i], ports[i])
    }
}

## Whether the qubits of every input[i] and ports[i] are zero: after `unpair_inputs`, whether they
## were EPR pairs.
def all_pairs_are_zero(ports, input) = all([ports[i] == 1 and input[i] == 1 for i in 1..len(input)])

## Whether every register of `choices` is zero. Only the bits that n ports need are tested.
def all_choices_are_zero(n, choices) =
    not any([bits(choices[i])[j] for i in 1..len(choices) for j in 0..qubits(n - i + 1) - 1])

## Whether `choice` < `ports`, given that `choice` < `count`. It skips the high bits that are zero
## in every dummy value.
def is_a_port(choice, ports, count) =
    choice & (ports | 2**qubits((ports ^ (count - 1)) + 1) - 1) < ports

## Whether every choices[i], which has counts[i] values, names one of the ports that are left.
def no_choice_is_a_dummy(n, counts, choices) =
    all([is_a_port(choices[i], n - i + 1, counts[i]) for i in 1..len(counts) where counts[i] > n - i + 1])

## The QSVT sequence that `alternate_phases` and `alternate_padded_phases` share. The operation
## `spread` prepares the uniform superposition of `choices`, which have `counts` values.
macro qsvt_rounds(n, d, w, counts, spread, on_pairs, on_choices, ports, input, choices, sign) {
    const rounds = len(on_pairs)
    # An index picks among at most 4,096 things, so the rounds come in batches.
    const batch = 1000
    for before in [batch * b for b in 0..(rounds - 1) // batch] {
        for j in before + 1..min(before + batch, rounds) {
            within {
                fetch_ports[n, d, len(counts), w](ports, choices)
                unpair_inputs(d, ports, input)
            } apply {
                const is_paired =
                    all_pairs_are_zero(ports, input) and no_choice_is_a_dummy(n, counts, choices)
                phase by turns = 2 * on_pairs[j] / 2**60 * (sign ^ is_paired)
            }
            within { inverse spread(choices) } apply {
                phase by turns = 2 * on_choices[j] / 2**60 * (sign ^ all_choices_are_zero(n, choices))
            }
        }
    }
}

## The QSVT sequence: applies exp(±iφ (2Π − 1)) for each phase φ, with the sign that `sign` holds.
## For the phases `on_pairs`, Π projects on EPR pairs between the inputs and their chosen ports.
## These alternate with the phases `on_choices`, for which Π projects on the uniform superposition
## of `choices`. Phases are integers, in units of 2^−60 turns.
op alternate_phases[n, d, k, w, on_pairs, on_choices](
    ports: padded_row(d)[n],
    input: padded_row(d)[k],
    choices: uint(w)[k],
    sign: const bit,
) {
    const counts = unpadded_choices(n, k)
    const spread = spread_choices[n, k, w]
    qsvt_rounds(n, d, w, counts, spread, on_pairs, on_choices, ports, input, choices, sign)
}

## `alternate_phases` where choices[i] has counts[i] values. A dummy value is paired with no port.
op alternate_padded_phases[n, d, k, w, on_pairs, on_choices, counts](
    ports: padded_row(d)[n],
    input: padded_row(d)[k],
    choices: uint(w)[k],
    sign: const bit,
) {
    const spread = spread_padded_choices[counts, w]
    qsvt_rounds(n, d, w, counts, spread, on_pairs, on_choices, ports, input, choices, sign)
}

## Flips `paired` where each input forms an EPR pair with its chosen port. The chosen ports are left
## in the first k places.
op flag_pairs[n, d, k, w](
    ports: padded_row(d)[n],
    input: padded_row(d)[k],
    choices: const uint(w)[k],
    paired: bit,
) {
    fetch_ports[n, d, k, w](ports, choices)
    within { unpair_inputs(d, ports, input) } apply { paired ^= all_pairs_are_zero(ports, input) }
}

## `flag_pairs` for padded choices: leaves `paired` alone where `is_dummy` is set.
op flag_real_pairs[n, d, k, w](
    ports: padded_row(d)[n],
    input: padded_row(d)[k],
    choices: const uint(w)[k],
    is_dummy: const bit,
    paired: bit,
) {
    fetch_ports[n, d, k, w](ports, choices)
    within { unpair_inputs(d, ports, input) } apply {
        paired ^= all_pairs_are_zero(ports, input) and not is_dummy
    }
}

## `type` if `needed`, and otherwise a type with no qubits: for an optional register.
def only_if(needed, type) = if needed then type else row(1)

## The last step of amplification: accepts with probability g[1] where `paired` is set and g[2]
## elsewhere, and then writes the chosen ports to `outcome`, counted from 1. `reject` is the qubit
## that is rotated. If g is [1, 1], `choices` must be `outcome` itself.
macro accept_choices(n, w, g, choices, outcome, paired, reject) {
    const k = len(choices)
    const can_fail = min(g) < 1
    place_choices[n, k, w](choices)
    const is_standard = g[1] == 1 and g[2] == 0
    if can_fail and not is_standard {
        if g[1] == g[2] or paired {
            rotate reject by cos2 = g[1]
        } else {
            rotate reject by cos2 = g[2]
        }
    }
    for i in 1..k {
        if not can_fail {
            outcome[i] += 1
        } else if (if is_standard then paired else not reject) {
            outcome[i] ^= (choices[i] + 1) % 2**qubits(n + 1)
        }
    }
}

## Alice's measurement by fixed-point amplitude amplification, for n `ports` and k inputs of
## dimension d. outcome[i] gets the port of input i, or 0 for failure. g is the pair of constants
## [g_cell, g_diagram]: see `generic`. The QSVT phases φ_1, φ_3, … are `on_pairs` and φ_2, φ_4, …
## are `on_choices`, in units of 2^−60 turns; the last phase affects no outcome and is left out. The
## work registers are not returned to zero.
op measure_by_amplification[n, d, k, g, on_pairs, on_choices](
    ports: row(d)[n],
    input: row(d)[k],
    outcome: outcomes(n)[k],
    sign: work only_if(len(on_pairs) > 0, bit),
    undecided: work only_if(min(g) < 1, uint(max(1, qubits(n))))[k],
    paired: work only_if(g[1] != g[2], bit),
    reject: work only_if(min(g) < 1 and (g[1] < 1 or g[2] > 0), bit),
) {
    # A measurement that never fails makes its choices in the outcome itself.
    const choices = if min(g) < 1 then undecided else outcome
    const w = len(bits(choices[1]))
    spread_choices[n, k, w](choices)
    if len(on_pairs) > 0 {
        rotate sign by weights = [1, 1]
        promise alternate_phases[n, d, k, w, on_pairs, on_choices](ports, input, choices, sign)
    }
    if g[1] != g[2] { promise flag_pairs[n, d, k, w](ports, input, choices, paired) }
    accept_choices(n, w, g, choices, outcome, paired, reject)
}

## `measure_by_amplification` where input i chooses among counts[i] values, padded with dummies so
## that their superposition is cheaper. Only a state that is paired with no port can end on a dummy.
## It then takes the `spare` choices, so that its port is still uniformly random.
op measure_by_padded_amplification[n, d, k, g, on_pairs, on_choices, counts](
    ports: row(d)[n],
    input: row(d)[k],
    outcome: outcomes(n)[k],
    sign: work bit,
    undecided: work only_if(min(g) < 1, uint(qubits(n)))[k],
    paired: work only_if(g[1] != g[2], bit),
    reject: work only_if(min(g) < 1 and (g[1] < 1 or g[2] > 0), bit),
    is_dummy: work bit,
    spare: work only_if(g[2] > 0, uint(qubits(if min(g) < 1 then n else n + 1)))[k],
) {
    const choices = if min(g) < 1 then undecided else outcome
    const w = len(bits(choices[1]))
    spread_padded_choices[counts, w](choices)
    rotate sign by weights = [1, 1]
    promise alternate_padded_phases[n, d, k, w, on_pairs, on_choices, counts](
        ports, input, choices, sign
    )
    is_dummy ^= not no_choice_is_a_dummy(n, counts, choices)
    if g[1] != g[2] {
        promise flag_real_pairs[n, d, k, w](ports, input, choices, is_dummy, paired)
    }
    if g[2] > 0 {
        spread_choices[n, k, w](spare)
        if is_dummy { swap choices, spare }
    }
    accept_choices(n, w, g, choices, outcome, paired, reject)
}

## Alice's measurement on one input, for a G with g_diagram = 0 whose g_cell depends only on the
## singular value. The QSVT polynomial is √g_cell: it is the amplitude of being paired with the sign
## qubit back in |+⟩, which is success. So the `last` phase matters too. The choice of port has
## `count` values, of which any past n are dummies. The rest is as in `measure_by_amplification`.
op measure_by_weighted_amplification[n, d, on_pairs, on_choices, last, count](
    ports: row(d)[n],
    input: row(d)[1],
    outcome: outcomes(n)[1],
    sign: work bit,
    choices: work uint(max(1, qubits(count)))[1],
    paired: work bit,
    is_dummy: work only_if(count > n, bit),
) {
    const w = len(bits(choices[1]))
    spread_padded_choices[[count], w](choices)
    within { rotate sign by weights = [1, 1] } apply {
        if len(on_pairs) > 0 {
            promise alternate_padded_phases[n, d, 1, w, on_pairs, on_choices, [count]](
                ports, input, choices, sign
            )
        }
        phase by turns = -2 * last / 2**60 * sign
    }
    if count > n {
        is_dummy ^= not no_choice_is_a_dummy(n, [count], choices)
        promise flag_real_pairs[n, d, 1, w](ports, input, choices, is_dummy, paired)
    } else {
        promise flag_pairs[n, d, 1, w](ports, input, choices, paired)
    }
    if paired and not sign { outcome[1] ^= (choices[1] + 1) % 2**qubits(n + 1) }
}
