import std

param n = 3  # ports
param d = 2  # the dimension of each

## Deterministic teleportation over the resource state that maximises its fidelity.
protocol {
    ports = n
    dimension = d
    measurement = deterministic
    resource = optimal_deterministic
}
