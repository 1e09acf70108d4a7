op f1(x: bit, y: bit) {
    x += (y + 1
    y ^= 1
}

op f2(x: bit, y: bit) {
    if x {
        y ^= 1
    g()
}

op f3(x: bit, y: bit) {
    g(x, y[1)
}

op f4(x: bit, y: bit) {
    x += [1, 2
}

op g(x: bit {
}

const a = (1 + 2

op h(x: bit) {
    x ^= 1
