"""Feature weights that maximize BLEU on a dev set."""
