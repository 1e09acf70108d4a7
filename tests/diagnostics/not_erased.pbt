op spend(w: work uint(2)) { w += 1 }

op forgotten(a: const bit, b: bit) {
    local t: bit
    t ^= a
    b ^= t
}

op wrong(b: uint(2)) {
    local t: int(0..3)
    t += 2
    b += t
    t -= 1
}

op used(x: work uint(2)) {
    x += 1
    spend(x)
}
