"""The neural model as an engine and as a rescorer."""

NEURAL, WORD_PENALTY = "Neural0", "WordPenalty0"
INITIAL_WEIGHTS = {NEURAL: 1.0, WORD_PENALTY: -1.0}
