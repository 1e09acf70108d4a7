protocol { ports = 2 }
protocol { ports = 3 }
