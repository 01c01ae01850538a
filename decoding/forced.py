"""What a decoder would score for translations that it did not make itself."""

from dataclasses import replace

import numpy as np

from decoding.decoder import Decoder
from decoding.nbest import NBest
from decoding.pieces import LONGEST
from decoding.source import Source
from decoding.stack.forced import ENTRY, MATCH, Forcing, force
from decoding.stack.lattice import Lattice
from features.core.hashing import table_size
from features.core.jit import Array, frozen

# More options than the free search tries, so that more translations can be reached.
_TABLE_LIMIT_FACTOR = 3
_MATCHES_PER_WORD = 200


def forced_scores(decoder: Decoder, source: Source, translations: NBest, beam: int = 8) -> Array:
    """The best derivation's score for each translation, or NaN where none was found.

    A sentence may have no translations. One that is too long to search whole gets no scores.
    """
    limit = decoder.search.table_limit * _TABLE_LIMIT_FACTOR
    decoder = replace(decoder, search=decoder.search.model_copy(update={"table_limit": limit}))
    scores = np.full(len(translations.scores), np.nan)
    done = 0
    for batch in decoder.batches(source):
        rows = np.arange(*translations.first[[done, done + len(batch)]])
        short = batch.text.sentences.lengths <= LONGEST
        part = translations.part(done, done + len(batch))
        kept = np.flatnonzero(short[part.owners()])
        if len(kept):
            scores[rows[kept]] = _force(decoder, batch, part.subset(kept), beam)
        done += len(batch)
    return scores


def _force(decoder: Decoder, batch: Source, translations: NBest, beam: int) -> Array:
    options, chart = decoder.chart(batch)
    text = translations.hypotheses.reversed() if decoder.reverse else translations.hypotheses
    sentences = text.under(decoder.output_vocabulary(options))
    longest = int(
        max(batch.text.sentences.lengths.clip(max=LONGEST).max(), sentences.lengths.max())
    )
    owner = options.source.owners()[options.starts]
    most_options = int(np.bincount(owner, np.diff(options.first_option)).max(initial=1))
    lattice = Lattice.allocate(longest, 4 * beam, 1, len(chart.model_weights))
    limit = decoder.search.distortion_limit
    forcing = Forcing(
        chart,
        frozen(decoder.model.ngram_table),
        lattice,
        entries=np.full(table_size(2 * most_options), -1, ENTRY),
        matches=np.empty(_MATCHES_PER_WORD * (longest + 1), MATCH),
        first_match=np.zeros(longest + 2, np.int64),
        coverable=np.zeros((longest + 1, lattice.coverage_width + 1), np.int64),
        worth=np.zeros(longest),
        longest_target=int(options.targets.lengths.max(initial=1)),
        beam=beam,
        room=4 * beam,
        distortion_limit=longest if limit == "none" else limit,
        distortion_weight=decoder.model.split(decoder.weights).distortion,
    )
    scores = np.full(sentences.size, np.nan)
    force(forcing, frozen(sentences), frozen(translations.first), scores)
    return scores
