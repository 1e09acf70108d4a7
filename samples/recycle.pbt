import std

param n = 3  # ports
param d = 2  # the dimension of each
param R = 2  # rounds

## Recycling: each round teleports a new input through the EPR pairs that earlier rounds have left.
protocol {
    ports = n
    dimension = d
    rounds = R
    measurement = deterministic
    resource = epr
}
