"""The passes over the circuit IR, which has calls and loops. `order.py` lists them."""
