op f(x: uint(3), t: bit, shape: young(3, 2) -> young(4, 2)) {
    x += x
    x ^= bits(x)[0]
    rotate t by sin2 = t / 2
    promise shape[1 + (shape[2] > 0)] += 1
}
