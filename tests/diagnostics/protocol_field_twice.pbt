protocol {
    ports = 3
    ports = 4
}
