macro add_twice(target, amount) {
    target += amount
    target += amount
}

op with_let(a: uint(3), b: uint(4)) {
    let t = a + 1
    a += 1
    b += t
}

op with_const(a: uint(3), b: uint(4)) {
    const t = a + 1
    a += 1
    b += t
}

macro move(source, amount, target) {
    source += 1
    target += amount
}

op with_macro(a: uint(3), b: uint(4)) {
    move(a, 2 * a, b)
}
