param w = 2
op f(x: uint(w), y: bit) {
 assume x != 1
 y ^= 1 }
