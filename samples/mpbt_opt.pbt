import std

param n = 3  # ports
param d = 2  # the dimension of each

## The standard pretty good measurement over the optimal deterministic resource state.
protocol {
    ports = n
    dimension = d
    measurement = standard_pgm
    resource = optimal_deterministic
}
