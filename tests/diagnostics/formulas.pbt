op f(a: const uint(2), t: bit, s: const int(-1..1)) {
    rotate t by sin2 = a / 2
    rotate t by cos = 1 / 2
    prepare t by weights = [1, a - 1]
    prepare t between 0, 1 by weights = [1, 1]
    transform t by matrix = [[1, 1], [0, 1]]
    transform t by matrix = [[s, 0], [0, 1]]
    phase by turns = sqrt(-2)
    phase by turns = log(0)
    phase by turns = factorial(-1)
}

op weights(one: work young(3, 2), other: work young(3, 2), third: work young(3, 2)) {
    prepare one by weights = fn(μ) = μ[2] - 1
    prepare other by weights = fn(μ) = 0
    prepare third by weights = [1, 2]
}
