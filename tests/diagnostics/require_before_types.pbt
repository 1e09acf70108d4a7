const n = 0
op explained(a: bit[n]) {
    require n < 5, "this one holds"
    require n > 0, "n must be positive"
}

op holds(a: bit[n]) {
    require n == 0, "this one holds too"
}

op hidden(n: bit, a: bit[0]) {
    require n == 1, "this n is the register"
}
