"""The classes that a record may hold: frozen dataclasses, named tuples and `Section`s.

A record names its classes by these keys, so a class may move but its key and the names of its
fields may not change. Reading a record imports nothing that is not listed here. A class with
arrays also needs an entry in `runner.store.checks.CHECKS`. A kind of system may add to both.
"""

RECORD_TYPES: dict[str, str] = {
    "sentences": "features.core.sentences:Sentences",
    "vocabulary": "features.core.vocabulary:Vocabulary",
    "text": "features.core.vocabulary:Text",
    "index": "features.core.hashing:Index",
    "links": "features.alignment.links:Links",
    "alignment": "features.bitext:Alignment",
    "bitext": "features.bitext:Bitext",
    "link-counts": "features.phrases.lexical:LinkCounts",
    "linked-words": "features.phrases.lexical:LinkedWords",
    "linked-sides": "features.phrases.lexical:BothSides",
    "phrase-partition": "features.phrases.partition:Partition",
    "phrase-settings": "features.settings:PhraseSettings",
    "phrase-index": "features.phrases.index:PhraseIndex",
    "alignment-shard": "features.alignment.shards:Shard",
    "alignment-shard-side": "features.alignment.shards:ShardSide",
    "alignment-counts": "features.alignment.counts:Counts",
    "alignment-word-counts": "features.alignment.counts:WordCounts",
    "alignment-pair-counts": "features.alignment.counts:PairCounts",
    "phrase-pairs": "features.phrases.table:PhrasePairs",
    "phrase-table": "features.phrases.table:PhraseTable",
    "rules": "features.rules.table:Rules",
    "rule-table": "features.rules.table:RuleTable",
    "ngram-counts": "features.lm.counting:Counts",
    "ngram-table": "features.lm.table:NgramTable",
    "language-model": "features.lm.model:LanguageModel",
    "class-model": "features.word_classes:ClassModel",
    "bilingual-model": "features.bilm.model:BilingualModel",
    "forest": "features.syntax.tree:Treebank",
    "parser": "features.syntax.parser:ParserRecord",
    "source": "decoding.source:Source",
    "role": "decoding.constraints:Role",
    "term": "decoding.constraints:Term",
    "nbest": "decoding.nbest:NBest",
    "pool": "decoding.tuning.pool:Pool",
    "tuning-pass": "decoding.tuning.passes:Pass",
    "text-settings": "runner.text.settings:TextSettings",
    "text-pipeline": "runner.text.pipeline:TextPipeline",
    "scores": "runner.evaluation.scoring:Scores",
}
