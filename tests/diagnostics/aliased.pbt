op add(a: const uint(2), b: uint(2)) { b += a }

op f(x: uint(2), list: bit[3], i: const row(3)) {
    add(x, x)
    add(x // 2, x)
    swap list[1], list[i]
    rotate levels([x, bits(x)[0]], [[0, 0], [1, 1]]) by turns = 1 / 8
    rotate x between 1, 1 by turns = 1 / 8
}
