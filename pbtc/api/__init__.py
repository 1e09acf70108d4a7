"""What the commands do, one file for each. `pbtc` itself exports the public names."""
