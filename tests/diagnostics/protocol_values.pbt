protocol {
    ports = 0
    dimension = 5 / 2
    measurement = epr
    resource = 1
}
