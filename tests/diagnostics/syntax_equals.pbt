op f1(x: bit, y: bit) {
    if x = 1 { y ^= 1 }
}

op f2(x: bit, y: bit) {
    x ^= y = 1
}

op f3(x: bit, y: bit) {
    let z == 1
}

op f4(x: bit, y: bit) {
    rotate x by cos2 == 1
}
