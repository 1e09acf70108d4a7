param n = 2

op f(x: uint(n)) { x += 1 }
