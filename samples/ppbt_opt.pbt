import std

param n = 3  # ports
param d = 2  # the dimension of each

## Probabilistic teleportation over the resource state that maximises its success.
protocol {
    ports = n
    dimension = d
    measurement = standard_pgm
    resource = optimal_probabilistic
}
