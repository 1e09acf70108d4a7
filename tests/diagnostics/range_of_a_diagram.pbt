op f(shape: young(2, 2) -> young(3, 2), a: const row(2)) {
    shape[a] += 1
}
