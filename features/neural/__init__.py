"""A small neural translation model. Only this package imports PyTorch, which is an extra."""
