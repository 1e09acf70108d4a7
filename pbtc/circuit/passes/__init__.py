"""The passes over the structured circuit. `order.py` lists them."""
