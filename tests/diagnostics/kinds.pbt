def twice(x) = 2 * x
op flip(a: bit) { a ^= 1 }

op numbers(a: const uint(3), b: uint(3), list: bit[4], shape: young(3, 2)) {
    b += a / 2
    b += list
    b += flip(list[1])
    b += a(1)
    b += a[1]
    b += twice
    if a { b += 1 }
    list += 1
    shape[1] ^= 1
    shape ^= a
    for i in 3 { b += i }
    rotate list[1] by cos2 = sqrt(a / 8)
}
