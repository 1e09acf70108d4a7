def twice(x) = 2 * x
op flip(a: bit) { a ^= 1 }

op statements(a: bit, list: bit[2]) {
    const c = 3
    c += 1
    twice(a)
    flip(1 - a)
    swap a, 1
    rotate list by turns = 1 / 8
    rotate c by turns = 1 / 8
}

op not_a_type(a: 8) { }
op bare_type(a: uint) { }
op not_a_range(a: int(8)) { }
