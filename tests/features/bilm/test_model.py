import random

from features.alignment.links import Links
from features.bilm.model import BilingualModel
from features.bitext import Bitext
from runner.store.record import encode
from tests.features.lm.oracles import text_of, zipf_lines


def test_batches_and_partitions_do_not_change_the_model(monkeypatch):
    rng = random.Random(0)
    source, target = (text_of(zipf_lines(seed, 80, words=9)) for seed in (0, 1))
    lengths = zip(source.sentences.lengths, target.sentences.lengths, strict=True)
    links = [sorted({(rng.randrange(n), rng.randrange(m)) for _ in range(m)}) for n, m in lengths]
    bitext = Bitext(source, target, Links.of(links))
    whole = BilingualModel.train("lex:lex", bitext, None, None, 3)
    monkeypatch.setattr("features.bilm.model._BATCH_WORDS", 50)
    monkeypatch.setattr("features.lm.counting._PARTITION_WORDS", 100)
    parts = BilingualModel.train("lex:lex", bitext, None, None, 3)
    assert encode(parts).tobytes() == encode(whole).tobytes()
