import std

protocol {
    port = 3
    dimension = 2
    measurement = deterministic
}
