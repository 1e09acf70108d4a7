"""The lowering's tools: the circuit builder, symbolic bits, and choosing a lowering by cost."""
