"""Finding pbtc's bundled data, and writing output files atomically."""
