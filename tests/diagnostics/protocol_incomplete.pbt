import std

protocol {
    ports = 3
    measurement = deterministic
}
