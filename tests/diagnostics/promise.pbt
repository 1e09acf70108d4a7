op f(x: int(0..3)) {
    assume x > 5
}

op g(x: int(0..3)) {
    promise x += 4
}
