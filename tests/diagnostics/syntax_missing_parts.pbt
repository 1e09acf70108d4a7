def f(x) { x }
op g { }
op h(x) { }
op i(x: bit y: bit) { }
op j(x: ) { }
const a = if 1 2 else 3
protocol { ports: 3 }
op f1(x: bit, y: bit) {
    x
}

op f2(x: bit, y: bit) {
    x += y y
}

op f3(x: bit, y: bit) {
    rotate x by 1 / 2
}

op f4(x: bit, y: bit) {
    x + 1
}
