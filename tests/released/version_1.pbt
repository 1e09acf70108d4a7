# Every declaration and statement of version 1. Later keywords must leave these names usable.
import std

param n = 2
const width = 2
def twice(v) = 2 * v

macro bump(target, amount) { target += amount }

extern op fourier(x: uint(width)) = "Pbtc.Fourier.Qft" { qft[width](x) }

op shifted[k](mod: uint(width), radians: const bit) { if radians { mod += k } else { mod -= k } }

## Arithmetic, with names that are no keywords.
op arithmetic(mod: uint(width), radians: const bit, inputs: bit[2], best: work int(-1..6)) {
    require width > 0, "it needs a qubit"
    assume mod != 3
    let amplify = twice(mod) + radians
    best += amplify
    const bound = inputs[1]
    local spare: bit
    within { spare ^= best > 2 and radians } apply { bound ^= spare }
    for i in reversed(1..2) { shifted[i](mod, radians) }
    parallel for i in 1..2 { inputs[i] ^= 1 }
    swap inputs[1], inputs[2]
    inverse { bump(mod, [1, 2][radians + 1]) }
    promise best -= 1
}

op quantum(letter: row(3), x: uint(width), shape: work young(n, 2)) {
    rotate letter between 1, 2 by cos2 = 1 / 3
    prepare levels(letter, [3, 1]) by weights = [1, bits(x)[0] + 1]
    transform levels(letter, 1..2) by matrix = [[0, 1], [1, 0]]
    phase by turns = x² / 8
    fourier(x)
    prepare shape by weights = fn(μ) = μ[1]
}

protocol {
    ports = n
    dimension = 2
    measurement = deterministic
    resource = epr
}
