# The measurement by amplification, for k inputs. docs/amplify.md explains it.
# Input i chooses among the n − i + 1 ports that are left, counted from 0.

import std.measurements
import std.uniform

# How many values each input's choice has, if none is a dummy.
def unpadded_choices(n, k) = [n - i + 1 for i in 1..k]

macro spread_each_choice(choices, counts) {
    for i in [i for i in 1..len(counts)] {
        spread_evenly(bits(choices[i]), counts[i])
    }
}

## The equal superposition of all choices.
op spread_choices[n, k, w](choices: uint(w)[k]) {
    spread_each_choice(choices, unpadded_choices(n, k))
}

## The equal superposition of counts[i] values for input i. Those past its ports are dummies.
op spread_padded_choices[counts, w](choices: uint(w)[len(counts)]) {
    spread_each_choice(choices, counts)
}

## Brings the port that input i chose to place i, by a tree of controlled swaps.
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

## Takes a place among `count` ports to where that port was before `choice` fetched one of them.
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

## Turns each choice into its port's place among all n, counted from 0.
op place_choices[n, k, w](choices: uint(w)[k]) {
    for i in reversed([i for i in 2..k]) {
        for earlier in reversed([j for j in 1..i - 1]) {
            choices[i] += 1
            trace_back[n - earlier + 1, w](choices[i], choices[earlier])
        }
    }
}

# Takes EPR pairs between the inputs and the first ports to zero.
macro unpair_inputs(d, ports, input) {
    for i in 1..len(input) {
        inverse epr_pair[d](input[i], ports[i])
    }
}

def all_pairs_are_zero(ports, input) = all([ports[i] == 1 and input[i] == 1 for i in 1..len(input)])

def all_choices_are_zero(n, choices) =
    not any([bits(choices[i])[j] for i in 1..len(choices) for j in 0..qubits(n - i + 1) - 1])

# choice < ports, given choice < count. The zeros in the prefix that all dummies share need no test.
def is_a_port(choice, ports, count) =
    choice & (ports | 2**qubits((ports ^ (count - 1)) + 1) - 1) < ports

def no_choice_is_a_dummy(n, counts, choices) =
    all([is_a_port(choices[i], n - i + 1, counts[i]) for i in 1..len(counts) where counts[i] > n - i + 1])

# The rounds of QSVT. `spread` prepares the choices, which have `counts` values.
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

## Applies exp(±iφ (2Π − 1)) for each phase φ, with the sign that `sign` holds. In turn,
## Π projects on EPR pairs with the chosen ports, and on evenly spread choices.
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

## `alternate_phases` with counts[i] values in choice i. A dummy value is paired with no port.
op alternate_padded_phases[n, d, k, w, on_pairs, on_choices, counts](
    ports: padded_row(d)[n],
    input: padded_row(d)[k],
    choices: uint(w)[k],
    sign: const bit,
) {
    const spread = spread_padded_choices[counts, w]
    qsvt_rounds(n, d, w, counts, spread, on_pairs, on_choices, ports, input, choices, sign)
}

## Flips `paired` where each input forms an EPR pair with its chosen port. Those stay fetched.
op flag_pairs[n, d, k, w](
    ports: padded_row(d)[n],
    input: padded_row(d)[k],
    choices: const uint(w)[k],
    paired: bit,
) {
    fetch_ports[n, d, k, w](ports, choices)
    within { unpair_inputs(d, ports, input) } apply { paired ^= all_pairs_are_zero(ports, input) }
}

## `flag_pairs`, but not for a dummy choice.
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

# The type, or one with no qubits where it is not needed.
def only_if(needed, type) = if needed then type else row(1)

# Accepts or rejects as g says, and writes the chosen ports to `outcome`.
# A measurement that never fails holds its choices there already.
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

## Alice's measurement by amplification, for constant g = [g_cell, g_diagram].
## The phases φ_1, φ_3, … are `on_pairs` and φ_2, φ_4, … `on_choices`, in steps of 2^−60 of a turn.
## φ_L changes no reading, and is in neither.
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

## `measure_by_amplification` with counts[i] values in choice i, whose superposition is cheaper.
## Only a state that is paired with no port can end on a dummy value, and it then takes the `spare`
## choices, so that its port is still uniform.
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
