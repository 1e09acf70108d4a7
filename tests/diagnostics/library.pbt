import std

op f(x: uint(3), y: const uint(3), shape: const young(3, 2)) {
    qft[3](y)
    qft[4](x)
    x += content(shape, 3)
    hadamard(x)
}
