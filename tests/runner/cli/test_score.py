import gzip
import json
import subprocess
import sys
import unicodedata

import pytest
import sacrebleu

from runner.cli import main

HYPOTHESES = ["The cafés were closed, so we left.", "A dog ran over the old bridge."]
REFERENCES = ["The café was closed, so we left.", "The dog ran across the old bridge."]


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        text = "".join(f"{line}\n" for line in content) if isinstance(content, list) else content
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return write_file


@pytest.fixture
def score(monkeypatch, capsys, write):
    """Run the command on two files. Gives the exit status and what it printed."""

    def run(hypotheses, references, *flags):
        files = [write("hyp", hypotheses), "--ref", write("ref", references)]
        monkeypatch.setattr(sys, "argv", ["boustro", "score", *map(str, [*files, *flags])])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, capsys.readouterr()

    return run


@pytest.fixture
def result(score):
    def run(*arguments):
        status, printed = score(*arguments, "--json")
        assert status == 0, printed.err
        return json.loads(printed.out)

    return run


def test_json_holds_sacrebleus_scores_for_several_references(result, write):
    second = ["", "A dog crossed the old bridge."]
    found = result(HYPOTHESES, REFERENCES, "--ref", write("second", second), "--language", "en")
    assert (found["format"], found["language"], found["sentences"]) == (1, "en", 2)
    for name in ("bleu", "chrf", "ter"):
        oracle = getattr(sacrebleu, name.upper())()
        assert found["metrics"][name] == {
            "value": oracle.corpus_score(HYPOTHESES, [REFERENCES, [None, second[1]]]).score,
            "signature": oracle.get_signature().format(),
            "lower_is_better": name == "ter",
        }


def test_a_baseline_adds_the_tests(result, score, write):
    flags = "--baseline", write("baseline", HYPOTHESES), "--samples", 50
    found = result(HYPOTHESES, REFERENCES, *flags)
    assert found["baseline"] == found["metrics"]
    assert {(row["p"], row["samples"]) for row in found["significance"]} == {(1, 50)}
    table = score(REFERENCES, REFERENCES, *flags)[1].out.splitlines()
    bleu = found["metrics"]["bleu"]["value"]
    assert table[1].split()[:4] == ["BLEU", "100.00", f"{bleu:.2f}", f"+{100 - bleu:.2f}"]
    assert any("match:exact+stem" in line for line in table)


def test_flags_reach_the_metrics(result):
    flags = "--tokenizer", "none", "--lowercase", "--metrics", "wer", "--metrics", "ter,per"
    metrics = result(["A b, c d"], ["a b , d"], *flags)["metrics"]
    assert metrics["wer"]["value"] == 50
    assert "chrf" not in metrics and {"ter", "per"} <= metrics.keys()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(" ", "\r", 1),
        lambda text: text.rstrip(),
        lambda text: text + "\n \n",
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_the_way_a_file_is_saved_changes_nothing(result, saved):
    expected = result(HYPOTHESES, REFERENCES)
    assert result(saved("\n".join(HYPOTHESES) + "\n"), REFERENCES) == expected
    assert result(HYPOTHESES, saved("\n".join(REFERENCES) + "\n")) == expected


def test_a_code_page_is_named_by_a_flag(score, result):
    legacy = "Мы ушли домой рано\n".encode("koi8-r")
    status, printed = score(legacy, ["Мы ушли домой рано"])
    assert status == 2
    assert "hyp, line 1" in printed.err and "--encoding" in printed.err
    assert "--set" not in printed.err
    found = result(legacy, ["Мы ушли домой рано"], "--encoding", "koi8-r")
    assert found["metrics"]["bleu"]["value"] == 100


def test_an_empty_hypothesis_file_of_the_right_length_scores_zero(result):
    assert result(["", ""], REFERENCES)["metrics"]["bleu"]["value"] == 0


@pytest.mark.parametrize(
    ("hypotheses", "references", "flags", "fragments"),
    [
        (["a", "b", "c"], ["a"], [], ["hyp has 3 lines", "ref has 1 line."]),
        (["a", "b", "c"], ["a", "", ""], [], ["hyp has 3 lines", "ref has 1 line."]),
        (["a"], ["a", "b"], [], ["hyp has 1 line,", "ref has 2 lines"]),
        ([], ["a"], [], ["hyp has 0 lines"]),
        ([""], [""], [], ["ref has no text"]),
        (["a", "b" * 50_001], ["a", "b"], [], ["hyp, line 2", "limit"]),
        (["a"], ["a"], ["--baseline", "missing"], ["missing does not exist"]),
        (["a"], ["a"], ["--metrics", "chrff"], ["--metrics", "Did you mean 'chrf'"]),
        (["a"], ["a"], ["--tokenizer", "spm"], ["--tokenizer spm", "'13a'"]),
        (["a"], ["a"], ["--samples", "0"], ["--samples 0"]),
    ],
)
def test_bad_input_is_an_error_never_a_score(score, hypotheses, references, flags, fragments):
    status, printed = score(hypotheses, references, *flags)
    assert (status, printed.out) == (2, "")
    assert all(fragment in printed.err for fragment in fragments), printed.err


@pytest.mark.parametrize(
    ("line", "language", "tokenizer"),
    [
        ("我今天去学校上课", "zh", "zh"),
        ("これはぺんです", "ja", "ja-mecab"),
        ("ฉันไปบ้าน", "th", "char"),
        ("ང་སློབ་གྲྭར་འགྲོ་གི་ཡིན།", "bo", "tsheg"),
    ],
)
def test_the_script_stands_in_for_the_language(result, caplog, line, language, tokenizer):
    bleu = result([line], [line])["metrics"]["bleu"]
    assert bleu["value"] == 100 and f"tok:{tokenizer}" in bleu["signature"]
    assert f"Scoring as --language {language}" in caplog.text


def test_a_language_may_be_named_and_is_doubted_if_the_script_differs(result, caplog):
    assert (
        result(["これはぺんです"], ["これはぺんです"], "--language", "Japanese")["language"] == "ja"
    )
    assert not caplog.text
    assert result(["これはぺんです"], ["これはぺんです"], "--language", "en")["language"] == "en"
    assert "looks like ja" in caplog.text


def test_doubtful_files_are_scored_with_a_warning(result, caplog):
    result(["0 ||| a ||| LM0= -1 ||| -1", "1 ||| b ||| LM0= -2 ||| -2"], ["", "b"])
    assert "n-best list" in caplog.text
    assert "No reference for 1 line" in caplog.text


@pytest.mark.parametrize(
    ("hypothesis", "reference", "flags", "hint"),
    [
        ("a café by the sea", unicodedata.normalize("NFD", "a café by the sea"), [], "NFC"),
        ("वह कल सुबह घर जाएगा ।", "वह कल सुबह घर जाएगा।", [], "--tokenizer intl"),
        ("ışık bugün çok iyi yanıyor", "IŞIK BUGÜN ÇOK İYİ YANIYOR", ["--lowercase"], "own rules"),
    ],
)
def test_sacrebleus_scores_come_with_a_hint_where_they_mislead(
    result, caplog, hypothesis, reference, flags, hint
):
    found = result([hypothesis], [reference], *flags)["metrics"]
    for name in ("bleu", "chrf"):
        oracle = getattr(sacrebleu, name.upper())(lowercase=bool(flags))
        assert found[name]["value"] == oracle.corpus_score([hypothesis], [[reference]]).score
        assert found[name]["signature"] == oracle.get_signature().format()
    assert found["bleu"]["value"] < 100 and hint in caplog.text


def segments(lines):
    return "".join(f'<seg id="{n}">{line}</seg>\n' for n, line in enumerate(lines, 1))


def test_sgml_is_scored_by_its_segments(result, score):
    def sgml(kind, lines, order):
        documents = (f'<doc docid="{n}">\n<p>\n{segments([lines[n]])}</p>\n</doc>\n' for n in order)
        return f'<{kind} setid="own" trglang="en">\n{"".join(documents)}</{kind}>\n'

    expected, reference = result(HYPOTHESES, REFERENCES), sgml("refset", REFERENCES, [0, 1])
    assert result(sgml("tstset", HYPOTHESES, [1, 0]), reference) == expected
    assert result(HYPOTHESES, reference) == expected
    assert result(sgml("tstset", ["x y", "z"], [0, 1]), reference)["metrics"]["bleu"]["value"] == 0
    status, printed = score(sgml("tstset", ["a", "b", "c"], [1, 2]), reference)
    assert status == 2 and "lacks the document '0'" in printed.err


def test_wmt_xml_has_references_and_systems(result, score, caplog):
    parts = [
        ('src lang="de"', ["Eins", "Zwei"]),
        ('ref lang="en" translator="A"', REFERENCES),
        ('ref lang="en" translator="B"', ["One", "Two"]),
        ('hyp lang="en" system="one"', HYPOTHESES),
        ('hyp lang="en" system="two"', REFERENCES),
    ]
    body = "".join(f"<{tag}><p>{segments(lines)}</p></{tag[:3]}>" for tag, lines in parts)
    unscored = f'<doc id="b"><hyp lang="en" system="one">{segments(["more"])}</hyp></doc>'
    xml = f'<?xml version="1.0"?>\n<dataset><doc id="a">{body}</doc>{unscored}</dataset>'
    one, two = (system["metrics"]["bleu"] for system in result(xml, xml)["systems"])
    assert one["value"] == sacrebleu.corpus_bleu(HYPOTHESES, [REFERENCES, ["One", "Two"]]).score
    assert two["value"] == 100 and two["signature"].startswith("nrefs:2")
    assert "(one): 1 segments have no reference" in caplog.text
    status, printed = score(xml.replace("Zwei</seg>", "Zwei"), xml)
    assert status == 2 and "line 3: a <seg> is not closed" in printed.err


def test_any_number_of_files(result, score, write):
    more = [write("perfect", REFERENCES), write("empty", ["", ""])]
    found = result(HYPOTHESES, REFERENCES, *more, "--baseline", more[0], "--samples", 20)
    first, perfect, empty = found["systems"]
    assert first["metrics"] == found["metrics"] == result(HYPOTHESES, REFERENCES)["metrics"]
    assert (perfect["file"], {row["p"] for row in perfect["significance"]}) == (str(more[0]), {1})
    assert empty["significance"][0]["difference"] == pytest.approx(-100)
    table = score(HYPOTHESES, REFERENCES, *more, "--metrics", "ter")[1].out.splitlines()
    assert table[0].split() == ["File", "BLEU", "TER"]
    assert table[2].split() == [str(more[0]), "100.00", "0.00"]


def test_hypotheses_from_a_pipe(write):
    command = [sys.executable, "-c", "from runner.cli import main; main()", "score", "-"]
    command += ["--ref", write("ref", ["a b c d"]), "--metrics", "bleu"]
    done = subprocess.run(command, input="a b c d\n", capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[1].split() == ["BLEU", "100.00"]
