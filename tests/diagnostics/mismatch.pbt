op narrow(a: uint(2)) { a += 1 }
op grow(shape: young(2, 2) -> young(3, 2)) { shape[1] += 1 }

op f(a: uint(3), b: uint(4), shape: young(3, 2), shapes: young(2, 2)[2]) {
    narrow(a)
    swap a, b
    grow(shape)
    shapes[1][1] += 1
    prepare shape by weights = epr
}

op undeclared(shape: young(2, 2)) { shape[1] += 1 }

op branches(c: const bit, shape: young(2, 2) -> young(3, 2)) {
    if c { shape[1] += 1 }
}

op left_over(a: bit) {
    local shape: young(1, 2)
    shape[1] += 1
}
