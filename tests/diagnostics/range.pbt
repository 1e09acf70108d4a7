op small(a: const int(0..2), b: bit) { b ^= a == 1 }
op wide(a: int(0..3)) { swap bits(a)[0], bits(a)[1] }

op f(x: int(0..5), y: const uint(2), z: int(0..2), b: bit, v: int(0..7)) {
    x += y
    small(y + 1, b)
    small(y, b)
    wide(z)
    swap x, v
    rotate z between 0, 3 by turns = 1 / 8
    for i in 2**62..2**62 + 9999 { b ^= 1 }
}

op g(shape: young(3, 2) -> young(4, 2), a: const row(2), none: young(0, 2)) {
    shape[a] += 1
    none[1] -= 1
    none[1] += 2
}
