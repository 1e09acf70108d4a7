const size = 2
