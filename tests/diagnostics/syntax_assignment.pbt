op f1(x: bit, y: bit) {
    x = 1
}

op f2(x: bit, y: bit) {
    x[1] == y
}

op f3(x: bit, y: bit) {
    x /= 2
}

op f4(x: bit, y: bit) {
    x++
}

op f5(x: bit, y: bit) {
    x--
}

op f6(x: bit, y: bit) {
    x := 1
}
