param w = 8  # the bits of each operand

const positive = int(1..2**w - 1)

## b += a, modulo 2^w.
op add(a: const uint(w), b: uint(w)) {
    b += a
}

## b += a, modulo 2^w, where `control` is 1.
op controlled_add(control: const bit, a: const uint(w), b: uint(w)) {
    if control { b += a }
}

## Flips `result` where a < b.
op less(a: const uint(w), b: const uint(w), result: bit) {
    result ^= a < b
}

## Flips `result` where a = b.
op equal(a: const uint(w), b: const uint(w), result: bit) {
    result ^= a == b
}

## XORs the full product into `result`.
op multiply(a: const uint(w), b: const uint(w), result: uint(2 * w)) {
    result ^= a * b
}

## XORs the quotient and the remainder of a / b into the last two registers.
op divide(a: const uint(w), b: const positive, quotient: uint(w), remainder: uint(w)) {
    quotient ^= a // b
    remainder ^= a % b
}

## Takes |0⟩ to a state in which |1⟩ has the amplitude 1/r.
op rotate_inverse(r: const positive, target: bit) {
    rotate target by sin2 = 1 / r**2
}

## Takes |0⟩ to a state in which |1⟩ has the amplitude √(p/q).
op rotate_ratio(p: const uint(w), q: const positive, target: bit) {
    assume p <= q
    rotate target by sin2 = p / q
}
