"""N-gram language models: estimate, query, read and write."""
