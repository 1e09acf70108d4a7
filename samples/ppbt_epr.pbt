import std

param n = 3  # ports
param d = 2  # the dimension of each

## Probabilistic teleportation over EPR pairs: exact whenever it succeeds.
protocol {
    ports = n
    dimension = d
    measurement = probabilistic_epr
    resource = epr
}
