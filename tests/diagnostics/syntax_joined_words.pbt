parameter = 3
op f(a: bit) { rotate a byturns = 1 / 8 }
op g(a: uint(2)) { for i inreversed(1..2) { a += i } }
