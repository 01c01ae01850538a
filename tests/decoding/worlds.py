"""Seeded tiny models, each kept twice: as the decoder's arrays, and as plain lists for oracles."""

import math
import random
import tempfile
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import kenlm
import numpy as np

from decoding.decoder import Decoder
from decoding.feature_functions.bilingual import BilingualFeature
from decoding.feature_functions.language_model import TargetLanguageModel
from decoding.model import Model
from decoding.settings import SearchSettings
from decoding.source import Source
from decoding.stack.engine import StackEngine
from features.alignment.links import Links
from features.bilm.labels import bilingual_tokens, parse_bilm
from features.bilm.model import BilingualModel
from features.bitext import Bitext
from features.core.vocabulary import Text, Vocabulary
from features.lm.arpa import arpa_words, write_arpa
from features.lm.model import LanguageModel
from features.phrases.table import PhrasePairs, PhraseTable
from features.syntax.tree import Tree, Treebank, Word
from features.word_classes import ClassModel

SOURCE_WORDS, TARGET_WORDS = "abcd", "UVWXYZ"
PLAIN, RICH = (), ("classes", "lex:lex", "pos>pos:pos")


class Entry(NamedTuple):
    source: tuple
    target: tuple
    scores: tuple = (0,) * 4
    reordering: tuple = (0,) * 6
    links: tuple = ((0, 0),)
    tags: tuple = (0,)


class Parsed(NamedTuple):
    words: list
    heads: list

    def tree(self):
        tags = ["N" if word in "ab" else "V" for word in self.words]
        rows = zip(self.words, tags, self.heads, strict=True)
        return Tree.of([Word(word, upos=tag, head=head) for word, tag, head in rows])

    def backwards(self):
        last = len(self.words) - 1
        return Parsed(self.words[::-1], [-1 if h < 0 else last - h for h in self.heads[::-1]])


def parsed(words, rng):
    return Parsed(list(words), [rng.randrange(-1, i) for i in range(len(words))])


def sentences(seed, lengths):
    """With a word in seven unknown. One unknown word is a word of the target language."""
    rng = random.Random(seed)
    return [
        parsed(rng.choices([*SOURCE_WORDS, "z", "U"], [3] * 4 + [1] * 2, k=n), rng) for n in lengths
    ]


def source_of(inputs):
    return Source(Text.of([s.words for s in inputs]), Treebank.of(s.tree() for s in inputs))


def table_of(entries, target_vocabulary=None):
    phrases = list(dict.fromkeys(entry.source for entry in entries))
    sources = Text.of(phrases)
    vocabulary = target_vocabulary or Vocabulary.of(w for entry in entries for w in entry.target)
    masks = [
        sum(1 << i for i, j in entry.links if j == position)
        for entry in entries
        for position in range(len(entry.target))
    ]
    pairs = PhrasePairs(
        vocabulary.encode([entry.target for entry in entries]),
        np.array([entry.scores for entry in entries], np.float32),
        np.array([entry.reordering for entry in entries], np.float32),
        np.ones(len(entries), np.int32),
        np.array(masks, np.uint8),
        np.array([tag for entry in entries for tag in entry.tags], np.int32),
    )
    owners = np.array([phrases.index(entry.source) for entry in entries])
    return PhraseTable.of((sources.vocabulary, vocabulary), sources.sentences, owners, pairs)


def kenlm_scorer(model):
    """KenLM's natural log probability of a tuple of tokens."""
    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.writelines(write_arpa(model.levels(), arpa_words(model.vocabulary)))
        file.flush()
        oracle = kenlm.Model(file.name, config)
    return cache(lambda tokens: oracle.score(" ".join(tokens)) * math.log(10))


def oracle_tokens(name, tree, words, tags, links):
    """What the n-gram feature of that name reads, by its definition."""
    if name == "words":
        return tuple(words)
    if name == "classes":
        return tuple(f"class{TARGET_WORDS.index(w) % 3}" if w in TARGET_WORDS else w for w in words)
    functions = parse_bilm(name)
    target = {"lex": words, "pos": [str(tag) for tag in tags], "none": ["ε"] * len(words)}
    tokens = bilingual_tokens(functions.source_labels(tree), target[functions.target], links)
    return tuple(token.replace("|", "/") for token in tokens)  # "|" would be escaped in ARPA


def spelled(steps):
    """The words, tags and links of (start, entry) steps in target order."""
    words, tags, links = [], [], []
    for start, entry in steps:
        links += [(start + i, len(words) + j) for i, j in entry.links]
        words += entry.target
        tags += entry.tags
    return words, tags, links


@dataclass(frozen=True, eq=False)
class World:
    entries: list
    model: Model
    scorers: dict

    def weights(self, seed, signs="positive"):
        rng = np.random.default_rng(seed)
        weights = rng.uniform(0.05, 0.5, len(self.model.initial_weights))
        if signs == "mixed":
            weights *= rng.choice([-1, 1], len(weights))
        return -weights if signs == "negative" else weights

    def decoder(self, weights, reverse=False, **search):
        """Unless told otherwise, with so wide a search that nothing short is pruned."""
        wide = {"beam": 1500, "pop_limit": 1500, "table_limit": 0}
        engine = StackEngine(self.model, forced_beam=100)
        return Decoder(engine, self.named(weights), SearchSettings(**wide | search), reverse)

    def named(self, weights):
        return dict(zip(self.model.initial_weights, weights, strict=True))


@cache
def world(seed, more=PLAIN):
    rng = random.Random(seed)
    entries = _entries(rng)
    corpus = [_training_pair(rng, entries) for _ in range(120)]
    trees, words, tags, links = zip(*corpus, strict=True)
    target = Text.of(words)
    bitext = Bitext(Text.of([tree.words for tree in trees]), target, Links.of(links))
    orders = {"words": 2 + seed % 4, "classes": 6} | {name: 3 for name in more if ":" in name}
    scorers, features = {}, []
    for name in ("words", *more):
        text = Text.of([oracle_tokens(name, *pair) for pair in corpus])
        lm = LanguageModel.train(text, orders[name], "either")
        scorers[name] = kenlm_scorer(lm)
        if name == "words":
            features.append(TargetLanguageModel.over(lm, target.vocabulary))
        elif name == "classes":
            classes = np.array([TARGET_WORDS.find(word) % 3 for word in target.vocabulary.words])
            model = ClassModel.train(target, classes)
            features.append(TargetLanguageModel(model.model, model.ids(target.vocabulary), "Class"))
        else:
            bilm = BilingualModel.train(name, bitext, trees, np.concatenate(tags), orders[name])
            features.append(BilingualFeature(bilm))
    table = table_of(entries, target.vocabulary)
    return World(entries, Model(table, features[0], tuple(features[1:])), scorers)


def _entries(rng):
    def logs(count):
        return tuple(-3 * rng.random() for _ in range(count))

    # Few distinct rows, so that options of one span often recombine.
    reorderings = [logs(6) for _ in range(3)]
    phrases = [(word,) for word in SOURCE_WORDS]
    for length, count in ((2, 8), (3, 12)):
        phrases += rng.sample(list(product(SOURCE_WORDS, repeat=length)), count)
    entries = []
    for source in phrases:
        targets = (tuple(rng.choices(TARGET_WORDS, k=rng.choice([1, 1, 2, 3, 5]))) for _ in "12")
        for target in dict.fromkeys(targets):
            cells = product(range(len(source)), range(len(target)))
            links = tuple(cell for cell in cells if rng.random() < 0.5)
            tags = tuple(rng.choices([1, 2], k=len(target)))
            entries.append(Entry(source, target, logs(4), rng.choice(reorderings), links, tags))
    return entries


def _training_pair(rng, entries):
    words, steps = [], []
    weights = [len(entry.source) ** -2 for entry in entries]
    for entry in rng.choices(entries, weights, k=rng.randint(1, 4)):
        steps.append((len(words), entry))
        words += entry.source
    rng.shuffle(steps)
    return parsed(words, rng).tree(), *spelled(steps)
