op f(list: bit[4], i: const int(0..4), x: uint(2)) {
    list[0] ^= 1
    list[5] ^= 1
    list[i] ^= 1
    bits(x)[2] ^= 1
    rotate levels(x, [0, 3]) between 0, 3 by turns = 1 / 8
}
