op shift[k](b: uint(4)) { b += k }
op through[g](b: uint(4)) { b += g(1) }

op f(a: const uint(2), b: uint(4), shape: young(2, 2) -> young(3, 2)) {
    for i in 1..a { b += 1 }
    shift[a](b)
    shift[[a]](b)
    b += 2**a
    through[fn(x) = x + a](b)
    shape[1] += a
}
