let a = 1
const b = 1
x += 1
op f1(x: bit, y: bit) {
    op g(z: bit) { z ^= 1 }
}

op f2(x: bit, y: bit) {
    else { g() }
}

n = 3
