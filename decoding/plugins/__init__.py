"""A user's own feature functions and rescorers: plain Python functions of plain strings."""
