"""The public corpora: where each is published, and how its download becomes a corpus folder."""

import json
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from features.errors import InputError, unknown
from runner.corpus.files import File, list_archive
from runner.corpus.lines import file_lines
from runner.corpus.names import SPLITS
from runner.corpus.parts import clean
from runner.text.languages import base, match, subtags, two_letters

_log = logging.getLogger(__name__)

Get = Callable[[str], File]  # downloads a path of the publisher's host
Files = Iterator[tuple[str, bytes]]  # of the corpus folder, by name


@dataclass(frozen=True)
class PublicCorpus:
    title: str
    licence: str
    credit: str
    host: str
    languages: tuple[str, ...]  # fetched when none are named
    unpack: Callable[[Get, list[str]], Files]


# Where a corpus has another code than the shortest, by its language_mappings.tsv in OPUS.
_OPUS_CODES = {
    "Tatoeba": "cmn pes zsm swh npi gom nb tl",
    "TED2020": "zh_cn zh_tw pt_br fr_ca nb",
}


def _opus_code(name: str, language: str) -> str:
    """What a corpus in OPUS calls a language: `de` for `deu` or `de-DE`, and `zh_cn` or `cmn`."""
    own = _OPUS_CODES.get(name, "").split()
    written = language.lower().replace("-", "_")
    if written in own:
        return written
    if (name, written) == ("TED2020", "zh"):
        _log.warning(
            "TED2020's zh has a twenty-fifth of the text of zh-CN. For most of its Chinese, "
            "give zh-CN or zh-TW in --languages."
        )
        return written
    fitting = [code for code in own if "_" not in code or _same_variety(language, code)]
    code = match(language, fitting) or _shortest(language)
    if code != written:
        _log.warning(f"{name} has {language} under the code {code}.")
    return code


def _shortest(language: str) -> str:
    """The code of two letters for `deu` or `de-DE`. A dialect such as `kmr` keeps its own."""
    first = re.split("[-_]", language.lower())[0]
    return two_letters(first) or first


def _same_variety(language: str, code: str) -> bool:
    """Plain `pt` is not `pt_br`, but `cmn` and `zh-Hans` are `zh_cn`."""
    return base(code) == "zh" or subtags(language).variety == subtags(code).variety


def _opus(name: str, release: str, get: Get, languages: list[str]) -> Files:
    if len(languages) != 2:
        raise InputError("OPUS publishes pairs. Name two languages: --languages en,fr.")
    codes = {_opus_code(name, language): language for language in languages}
    if len(codes) < 2:
        raise InputError(f"{name} has {' and '.join(languages)} as one language. Name another.")
    pair = "-".join(sorted(codes))
    archive = get(f"OPUS-{name}/{release}/moses/{pair}.txt.zip")
    members = {member.name.name: member for member in list_archive(archive)}
    for code, language in codes.items():
        member = members.get(f"{name}.{pair}.{code}")
        if member is None:
            raise InputError(f"The download has no file {name}.{pair}.{code}.")
        yield f"{name}.{language}", member.read()
    yield from ((name, members[name].read()) for name in ("LICENSE", "README") if name in members)


def _massive(get: Get, languages: list[str]) -> Files:
    members = list_archive(get("amazon-massive-dataset-1.1.tar.gz"))
    locales = {member.name.stem: member for member in members if member.name.suffix == ".jsonl"}
    texts = {}
    for language in languages:
        locale = match(language, locales)
        if locale is None:
            raise unknown("language of MASSIVE", language, locales)
        texts[language] = _utterances(locales[locale])
    # The files are not promised to be in one order, so rows are matched by id.
    keys = sorted(set().union(*texts.values()))
    for split in SPLITS:
        for language, text in texts.items():
            lines = (f"{text.get(key, '')}\n" for key in keys if key[0] == split)
            yield f"{split}.{language}", "".join(lines).encode()
    yield from (("LICENSE", member.read()) for member in members if member.name.name == "LICENSE")


def _utterances(file: File) -> dict[tuple[str, int], str]:
    try:
        records = map(json.loads, filter(str.strip, file_lines(file)))
        return {(each["partition"], int(each["id"])): clean(each["utt"]) for each in records}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{file.origin} does not have the format of MASSIVE ({error!r})."
        ) from None


_MULTI30K = ("cs", "de", "en", "fr")


def _multi30k(get: Get, languages: list[str]) -> Files:
    for language in languages:
        if language not in _MULTI30K:
            raise unknown("language of Multi30K", language, _MULTI30K)
    for split, stem in zip(SPLITS, ("train", "val", "test_2016_flickr"), strict=True):
        for language in languages:
            file = get(f"multi30k/dataset/master/data/task1/raw/{stem}.{language}.gz")
            yield f"{split}.{language}", file.read()


def _from_opus(name: str, release: str, licence: str, credit: str) -> PublicCorpus:
    return PublicCorpus(
        f"{name} {release}, from OPUS",
        licence,
        f"{credit}; OPUS (Tiedemann 2012)",
        "https://object.pouta.csc.fi",
        ("en", "fr"),
        partial(_opus, name, release),
    )


_AS_ITS_SOURCE = "not given by OPUS; see the LICENSE file of the download and "
PUBLIC_CORPORA = {
    "tatoeba": _from_opus("Tatoeba", "v2023-04-12", "CC BY 2.0 FR", "tatoeba.org's contributors"),
    "europarl": _from_opus(
        "Europarl", "v8", _AS_ITS_SOURCE + "https://www.statmt.org/europarl/", "Philipp Koehn"
    ),
    "news-commentary": _from_opus(
        "News-Commentary", "v16", _AS_ITS_SOURCE + "https://data.statmt.org/news-commentary/", "WMT"
    ),
    "ted2020": _from_opus(
        "TED2020",
        "v1",
        "the TED Talks Usage Policy",
        "TED's volunteer translators; Reimers and Gurevych 2020",
    ),
    "massive": PublicCorpus(
        "MASSIVE 1.1",
        "CC BY 4.0",
        "Amazon (FitzGerald et al. 2022), from SLURP (Bastianelli et al. 2020)",
        "https://amazon-massive-nlu-dataset.s3.amazonaws.com",
        tuple("ar da de en es fr id it ja ko ms nl pt ru th vi zh".split()),  # noqa: SIM905
        _massive,
    ),
    "multi30k": PublicCorpus(
        "Multi30K, task 1",
        "not given in its repository; published for research",
        "Elliott, Frank, Sima'an and Specia 2016; French: Elliott et al. 2017; "
        "Czech: Barrault et al. 2018",
        "https://raw.githubusercontent.com",
        _MULTI30K,
        _multi30k,
    ),
}
