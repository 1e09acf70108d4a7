import std

protocol {
    ports = 3
    dimension = 2
    measurement = generic(fn(μ) = 1, fn(λ, a) = 1)
    resource = epr
}
