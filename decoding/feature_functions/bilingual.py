"""A bilingual language model as a feature inside the search (Garmash and Monz 2014)."""

from dataclasses import dataclass

import numpy as np

from decoding.options import Options
from decoding.source import Source
from features.bilm.labels import parse_bilm
from features.bilm.model import BilingualModel, source_labels, target_labels, token_keys
from features.core.sentences import Array, ranges
from features.lm.table import NgramTable
from features.phrases.table import mask_links


@dataclass(frozen=True)
class BilingualFeature:
    model: BilingualModel
    initial_weight = 0.02

    @property
    def name(self) -> str:
        return f"BiLM({self.model.name})"

    @property
    def table(self) -> NgramTable:
        return self.model.table

    @property
    def order(self) -> int:
        return self.model.order

    def tokens(self, options: Options, source: Source) -> Array:
        """From each pair's usual alignment and tags, and the labels of the words that it covers."""
        functions = parse_bilm(self.model.name)
        labels = source_labels(functions, source.text, source.trees).under(self.model.source_labels)
        lengths = options.targets.lengths
        in_pairs = ranges(options.pairs.targets.offsets[options.pair], lengths)
        word, place = mask_links(options.pairs.alignment[in_pairs])
        starts = np.repeat(options.starts[options.spans()], lengths)
        target = target_labels(functions, options.targets.words, options.pairs.tags[in_pairs])
        return self.model.ids(token_keys(target, word, labels.words[starts[word] + place]))
