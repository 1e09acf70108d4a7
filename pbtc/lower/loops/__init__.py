"""Loops whose iterations are independent: in parallel, or batched by a Hamming weight."""
