const a = 1e-3
const b = 2.5e20
const c = .5
const d = 0x1F
op f1(x: bit, y: bit) {
    x += 2y
}

op f2(x: bit, y: bit) {
    x += 1e3
}
