"""Causal filters, the ring buffer, the sample clock and signal quality."""
