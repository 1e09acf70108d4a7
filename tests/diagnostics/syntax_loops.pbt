op f1(x: bit, y: bit) {
    for i in range(3):
        x += i
}

op f2(x: bit, y: bit) {
    for (i = 0; i < 3; i++) { g() }
}

op f3(x: bit, y: bit) {
    for i in 0..<3 { g() }
}

op f4(x: bit, y: bit) {
    for i = 1..3 { g() }
}

op f5(x: bit, y: bit) {
    if x:
        y ^= 1
}
