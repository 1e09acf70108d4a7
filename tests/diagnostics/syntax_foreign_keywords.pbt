operation first(x: bit) {}
op f1(x: bit, y: bit) {
    if x {
        g()
    } elif y {
        g()
    }
}

op f2(x: bit, y: bit) {
    while x < 3 { g() }
}

op f3(x: bit, y: bit) {
    return x
}

op f4(x: bit, y: bit) {
    Adjoint g(x)
}

op f5(x: bit, y: bit) {
    assert x < 1
}

function g(x) { x }
