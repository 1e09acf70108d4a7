import std

protocol {
    ports = 3
    dimension = 2
    measurement = generic(fn(λ, a) = 1 / λ[2], fn(μ) = 0)
    resource = epr
}
