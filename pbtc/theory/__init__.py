"""The theory of port-based teleportation, in closed forms that are independent of the compiler."""
