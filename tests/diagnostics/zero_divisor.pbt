op f(a: const uint(3), b: const uint(3), c: uint(3), t: bit) {
    c ^= a // b
    c ^= a % (b - 1)
    c ^= a // 0
    rotate t by sin2 = 1 / a
    t ^= a / b < 1
}
