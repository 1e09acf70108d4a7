parm n = 3

op f1(x: bit, y: bit) {
    fro i in 1..3 { g() }
}

op f2(x: bit, y: bit) {
    if x { g() } esle { g() }
}

op f3(x: bit, y: bit) {
    invers g(x)
}

op f4(x: bit, y: bit) {
    within { g() } aply { g() }
}

op f5(x: bit, y: bit) {
    rotate x betwen 1, 2 by cos2 = 1
}

op f6(x: bit, y: bit) {
    If x { g() }
}

protocl { ports = 3 }
