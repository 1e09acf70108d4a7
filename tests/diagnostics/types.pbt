param n = 0

op empty(a: int(3..1)) { }
op no_bits(a: uint(n)) { }
op no_elements(a: bit[n]) { }
op negative(a: young(n - 1, 2)) { }
op never_zero(a: work int(1..3)) { }
op changing(a: uint(2) -> uint(3)) { }
op higher_order(step: op) { }
