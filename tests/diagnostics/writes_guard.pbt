op f(a: uint(3), list: row(2)[2]) {
    if bits(a)[1] { a += 1 }
    swap list[list[1]], list[2]
}

op g(list: uint(1)[2]) {
    list[1 + list[1]] ^= 1
}
