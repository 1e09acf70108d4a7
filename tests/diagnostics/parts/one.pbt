const size = 1
