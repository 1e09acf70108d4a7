op f1(x: bit, y: bit) {
    x += (y + 1))
}

op f2(x: bit, y: bit) {
    if x {
        y ^= 1
        }
    }
}
