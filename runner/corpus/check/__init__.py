"""`boustro corpus check`: what a corpus holds, what training drops, and what looks wrong."""
