"""Bilingual language models: n-gram models over aligned source and target labels."""
