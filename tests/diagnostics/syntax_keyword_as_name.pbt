op f1(x: bit, y: bit) {
    phase ^= 1
}

op f2(x: bit, y: bit) {
    x += 1
    or += 1
}

op f3(x: bit, y: bit) {
    swap(x, y)
}
