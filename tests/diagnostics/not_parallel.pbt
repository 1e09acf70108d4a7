op f(list: bit[100], c: const bit) {
    parallel for i in 1..99 { list[i + 1] ^= list[i] }
    parallel for i in 1..3 { list[i] ^= c }
}
