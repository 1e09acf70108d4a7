def twice(x) = 2 * x
macro bump(x) { x += 1 }
op add[w](a: const uint(w), b: uint(w)) { b += a }

op f(a: uint(2), b: uint(2), grid: bit[2][2], c: bit) {
    add[2](a)
    add(a, b)
    bump(a, b)
    bump[1](a)
    a += twice(1, 2)
    a += min([])
    a += grid[1, 2]
    rotate a by turns = 1 / 8
    prepare a by weights = [1, 2]
    transform c by matrix = [[0, 1]]
    rotate levels([a, b], [[0], [1]]) by turns = 1 / 8
}
