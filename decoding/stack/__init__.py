"""Multi-stack beam search, as kernels over one batch of sentences."""
