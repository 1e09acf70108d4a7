op f1(x: bit, y: bit) {
    if x && y { g() }
}

op f2(x: bit, y: bit) {
    if x || y { g() }
}

op f3(x: bit, y: bit) {
    if !x { g() }
}

op f4(x: bit, y: bit) {
    x ^= y ? 1 : 0
}

op f5(x: bit, y: bit) {
    x <<= 1
}
