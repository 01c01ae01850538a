"""The pieces against a run, and against plain Python."""

import json
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
import sacrebleu
from nltk.translate.phrase_based import phrase_extraction

import boustro
from tests.pages import PAGES, ROOT
from tests.runner.commands import rows
from tests.tiny import pairs, write_corpus

(SOURCES, TARGETS), DEV, TEST = (
    list(map(list, zip(*pairs(size, seed), strict=True))) for seed, size in enumerate([80, 20, 10])
)


@cache
def pieces(reverse=False):
    links = boustro.align(SOURCES, TARGETS, reverse=reverse).links
    table = boustro.extract_phrases(SOURCES, TARGETS, links, reverse=reverse)
    return table, boustro.train_lm(TARGETS, reverse=reverse)


def test_the_pieces_compute_what_a_run_computes(tmp_path):
    settings = {"corpus": write_corpus(tmp_path / "corpus", 80, 20, 10), "pairs": "en-xx"}
    settings |= {"text.tokenize": "none", "tuning.passes": 2, "evaluation.samples": 10}
    out = boustro.run(settings=settings, out=tmp_path / "run", workers=0)
    untuned = boustro.Decoder(*pieces())
    forward = boustro.tune(untuned, *DEV, passes=2)
    reverse = boustro.tune(boustro.Decoder(*pieces(reverse=True)), *DEV, passes=2)
    assert untuned.passes == [] and untuned.weights != forward.weights
    for done, row in zip(forward.passes, rows(out, "tuning", system="forward"), strict=True):
        assert done.items() <= (row | {"weights": dict(row["weights"])}).items()
    systems = {"forward": forward, "reverse": reverse}
    for name, system in (systems | {"bidirectional": boustro.merge(forward, reverse)}).items():
        listed = rows(out, "nbest", system=name, split="test")
        found = [each for hypotheses in system.nbest(TEST[0], 10) for each in hypotheses]
        assert [(h.text, h.score) for h in found] == [(r["hypothesis"], r["score"]) for r in listed]
        scores = boustro.score(system.translate(TEST[0]), TEST[1], tokenizer="none", language="xx")
        run = {r["metric"]: r["value"] for r in rows(out, "metrics", system=name, split="test")}
        assert scores.items() <= run.items() and "chrf" in scores


def test_the_first_pass_is_model_1_in_agreement():
    first, *_, last = passes = list(boustro.em_passes(SOURCES, TARGETS, hmm_iterations=3))
    assert [each.model for each in passes] == ["model1"] * 2 + ["hmm"] * 3
    whole = boustro.align(SOURCES, TARGETS, hmm_iterations=3)
    assert (last.links, last.translations("cat")) == (whole.links, whole.translations("cat"))
    assert first.translations("cat")["taca"] < last.translations("cat")["taca"]
    assert next(iter(last.translations("taca", inverse=True))) == "cat"
    assert last.translations("absent") == {}
    # With equal lengths, every link has the same posterior, so the table counts co-occurrences.
    left, right = ["a b", "a c", "a b"], ["x y", "x z", "y y"]
    counts = Counter(word for line in right for word in line.split())
    expected = {word: count / 6 for word, count in counts.items()}
    assert next(boustro.em_passes(left, right)).translations("a") == pytest.approx(expected)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_chain_rule_holds_and_probabilities_add_up(reverse):
    _, lm = pieces(reverse)
    sentence = "taca unseen ga goda o seesa ."
    words = sentence.split()
    contexts = [words[len(words) - n :] if reverse else words[:n] for n in range(len(words) + 1)]
    following = [*(words[::-1] if reverse else words), "</s>"]
    chain = [lm.probability(w, " ".join(c)) for w, c in zip(following, contexts, strict=True)]
    assert lm.log_probability(sentence) == pytest.approx(np.log(chain).sum(), rel=1e-5)
    assert lm.perplexity([sentence]) == pytest.approx(math.prod(chain) ** (-1 / 8), rel=1e-4)
    every = lm.next_words("taca", 1000)
    assert sum(every.values()) + lm.probability("unseen", "taca") == pytest.approx(1, rel=1e-4)
    assert (list(lm.next_words(size=1)) == ["."]) == reverse


@pytest.mark.parametrize("reverse", [False, True])
def test_phrase_pairs_are_nltks(reverse):
    source, target = "michael assumes that he stays", "michael geht davon aus , dass er bleibt"
    links = [(0, 0), (1, 1), (1, 2), (1, 3), (2, 5), (3, 6), (4, 7)]
    table = boustro.extract_phrases([source], [target], [links], reverse=reverse, max_length=8)
    expected = {found[2:] for found in phrase_extraction(source, target, links)}
    assert {(pair.source, pair.target) for pair in table} == expected and len(table) == len(
        expected
    )
    (pair,) = table.translations("assumes that")
    assert (pair.links, pair.count) == ([(0, 0), (0, 1), (0, 2), (1, 4)], 1)
    assert pair.scores["p(e|f)"] == pytest.approx(0.3) and table.translations("he he") == []
    assert [p.scores["p(e|f)"] for p in table.translations("that")] == pytest.approx([0.15] * 2)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_feature_sees_pairs_in_reading_order_and_steers_the_search(reverse):
    @boustro.feature(weight=100)
    def rare(pair):
        return pair.target.split().count("godu") * ("dog" in pair.source.split())

    decoder = boustro.Decoder(*pieces(reverse), features=[rare])
    ((best,),) = decoder.nbest(["the dog sees the unseen dog ."], 1)
    assert best.features["rare"] == best.text.count("godu") >= 2
    (explained,) = decoder.explain(["the dog sees the unseen dog ."])
    assert (explained.translation, list(explained.unknown)) == (best.text, ["unseen"])
    without = boustro.Decoder(*pieces(reverse), {"rare": 0}, features=[rare])
    assert without.translate(TEST[0]) == boustro.Decoder(*pieces(reverse)).translate(TEST[0])


def test_tokens_and_scores():
    raw = [line.capitalize().replace(" .", ".") for line in SOURCES]
    tokenizer = boustro.train_tokenizer(raw, "en")
    assert tokenizer.tokenize(iter(raw)) == SOURCES and tokenizer.detokenize(SOURCES, raw) == raw
    references = raw[10:20], raw[20:30]
    expected = sacrebleu.corpus_bleu(raw[:10], references).score
    assert boustro.score(raw[:10], *references)["bleu"] == pytest.approx(expected)
    scores = boustro.score_links([[(0, 0), (1, 1)], "0-0"], ["0-0 1?1", "3-3"])
    assert scores["aer"] == pytest.approx(40)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        ("align('a b', 'x y')", "list of strings"),
        ("align([['a']], [['x']])", r"`sources\[0\]` must be a string"),
        ("align(['a'], ['x', 'y'])", "`sources` has 1 and `targets` has 2"),
        ("align([], [])", "no words"),
        ("align(['a', ''], ['', 'x'])", "usable"),
        ("em_passes(['a'], ['x'], hmm_iterations=-1)", "hmm_iterations"),
        ("align(['a'], ['x'], hmm_iteration=1)", "Did you mean"),
        ("align(['a'], ['x'], file='links')", "only to"),
        ("align(['a'], ['x'], reverse='yes')", "True or False"),
        ("align(['a'], ['x'], threshold=1e-320)", "overflow"),
        ("extract_phrases(['a'], ['x'], ['0-0'], reordering_prior=1e308)", "overflow"),
        ("extract_phrases(['a'], ['x'], ['0-0'], sample_size=9)", "only to `boustro.run`"),
        ("extract_phrases(['a'], ['x'], [[(0, 1)]])", "does not fit"),
        ("extract_phrases(['a'], ['x'], [[(0, -1)]])", "whole number"),
        ("extract_phrases(['a'], ['x'], [[(0, 0.0)]])", "whole number"),
        ("extract_phrases(['a'], ['x'], [(0, 0)])", "two positions"),
        ("extract_phrases(['a'], ['x'], [[]])", "no link"),
        ("extract_phrases(['a'], ['x'], None)", "list of"),
        ("extract_phrases(['a ' * 40000], ['x'], ['39999-0'])", "over 1,000"),
        ("extract_phrases(['a'], ['x'], ['0-0'], max_length=17)", "max_length"),
        ("train_lm(['a'], order=0)", "order"),
        ("train_lm([' '])", "no words"),
        ("lm.probability('a b')", "one token"),
        ("lm.next_words(['a'])", "must be a string"),
        ("table.translations(None)", "must be a string"),
        ("Decoder(lm, table)", "must be a PhraseTable"),
        ("Decoder(table, train_lm(['x'], reverse=True))", "reverse=True"),
        ("Decoder(table, lm, {'LM': 1})", "Did you mean 'LM0'"),
        ("Decoder(table, lm, {'LM0': float('nan')})", "dict of numbers"),
        ("Decoder(table, lm, [1, 2])", "dict of numbers"),
        ("Decoder(table, lm, beam=0)", "beam"),
        ("Decoder(table, lm, features=[len])", "@boustro.feature"),
        ("Decoder(table, lm, features=[feature(str)]).translate(['cat'])", "finite number"),
        ("Decoder(table, lm, features=[feature(len)]).translate(['cat'])", "'cat'.* TypeError"),
        ("Decoder(table, lm).translate('cat')", "list of strings"),
        ("Decoder(table, lm).nbest(['cat'], 1.5)", "whole number"),
        ("tune(Decoder(table, lm), ['cat'], ['a', 'b'])", "has 2"),
        ("tune(Decoder(table, lm), ['cat'], ['a'], seed=-1)", "seed"),
        ("tune(merge(*[Decoder(table, lm)] * 2), ['cat'], ['a'])", "before you merge"),
        ("merge(Decoder(table, lm))", "two or more"),
        ("feature(lambda pair: 1)", "no name"),
        ("score(['a'], [['a']])", "must be a string"),
        ("score([], [])", "Nothing to score"),
        ("score_links([[]], ['0-0', '1-1'])", "has 2"),
        ("train_tokenizer(['a'], None)", "must be a string"),
    ],
)
def test_wrong_arguments(call, complaint):
    names = {name: getattr(boustro, name) for name in boustro.__all__}
    with pytest.raises(boustro.InputError, match=complaint):
        eval(call, names | dict(zip(("table", "lm"), pieces(), strict=True)))


def test_the_manuals_example(capsys):
    _, code = PAGES["docs/python.md"].blocks("python")
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_corpus(tmp_path / "runs/demo/demo-corpus", 60, 12, 12, languages=("en", "fr"))
    cells, names = json.loads((ROOT / "examples/bidirectional.ipynb").read_text())["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    by_hand, by_run = (names[table]["bleu"].to_dict() for table in ("by_hand", "by_run"))
    assert by_hand == pytest.approx(by_run) and by_hand["bidirectional"] > 20
    assert len(names["origins"]) == 12 and len(names["tests"]) > 0
