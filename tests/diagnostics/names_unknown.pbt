param width = 4

op add(count: uint(widht), total: uint(8)) {
    total += cuont
    total += 1 // increment
    for i in range(3) { total += i }
    qft[8](total)
}
