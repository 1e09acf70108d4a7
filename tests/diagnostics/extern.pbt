extern op spaced(a: bit) = "Mine Flip" { a ^= 1 }
extern op missing(a: bit) = "Mine.Flip" from "parts/Mien.qs" { a ^= 1 }
extern op suffix(a: bit) = "Mine.Flip" from "parts/one.pbt" { a ^= 1 }
extern op taken(a: bit) = "Main.Flip" from "parts/Main.qs" { a ^= 1 }
extern op silent(a: bit) = "Mine.Flip" from "parts/Mine.qs" { }
extern op both(a: bit, b: bit, step: op) = "Mine.Both" from "parts/Mine.qs" { step() }
op flip(a: bit) { a ^= 1 }

op f(a: bit, b: bit, c: uint(2)) {
    both(a, a, flip(b))
    both(a, c, flip(b))
    both(a, b, flip)
    both(a, 1, flip(b))
}
