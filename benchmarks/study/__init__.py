"""The 272-pair study: its stored metrics, and the tables and plots of docs/study.md."""
