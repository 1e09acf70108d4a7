op flip(a: bit) { a ^= 1 }

op f(a: const bit, b: const uint(2), c: int(0..2)) {
    a ^= 1
    flip(a)
    let t = b + 1
    t += 1
    bits(c)[0] ^= 1
}
