"""Trained systems outside a run: assembling, loading, translating and exporting them."""
