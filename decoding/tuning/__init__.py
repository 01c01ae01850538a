"""Feature weights that maximize BLEU or chrF on a dev set."""
