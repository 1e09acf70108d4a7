import std

def g(λ, a) = λ[1] / 2 + a - 1

protocol {
    ports = 3
    dimension = 2
    measurement = generic(g, fn(μ) = 0)
    resource = epr
}
