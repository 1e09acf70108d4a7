import std

param n = 3  # ports
param d = 2  # the dimension of each

## Deterministic teleportation over EPR pairs: it always names a port.
protocol {
    ports = n
    dimension = d
    measurement = deterministic
    resource = epr
}
