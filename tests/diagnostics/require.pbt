param w = 3

op halves[w](a: uint(w)) {
    require w % 2 == 0, "w must be even"
}

op f(a: uint(w)) {
    halves[w](a)
    require w > 4
    require a < 7
}
