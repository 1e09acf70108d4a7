op f(a: bit, a: bit) { a ^= 1 }

op g(a: const uint(2), b: uint(4)) {
    let t = a + 1
    let t = a + 2
    b += t
}
