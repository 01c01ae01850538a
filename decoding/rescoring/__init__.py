"""Reranking any system's lists with models that score whole translations."""
