param n = 3
const n = 4
op f(a: bit) { a ^= 1 }
op f(b: bit) { b ^= 1 }
