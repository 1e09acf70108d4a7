param n =
param d
op f1(x: bit, y: bit) {
    x +=
    y += 1
}

op f2(x: bit, y: bit) {
    x += y +
    let z = 1
}

op f3(x: bit, y: bit) {
    x += y *
}

op f4(x: bit, y: bit) {
    local z
    x += 1
}

op f5(x: bit, y: bit) {
    if x
        y ^= 1
}

op f6(x: bit, y: bit) {
    within { g() }
    x += 1
}
