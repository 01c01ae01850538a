"""What every kernel builds on: compiling, vectors, hashing, and text as arrays."""
