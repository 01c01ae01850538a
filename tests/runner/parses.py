"""Model-written parses of the English in tests/tiny.py."""

from tests.tiny import ADJECTIVES, NOUNS, VERBS


def conllu(lines):
    return "".join(_tree(line.split()) + "\n" for line in lines if line)


def write_parses(corpus):
    for split in ("train", "dev", "test"):
        lines = (corpus / f"{split}.en").read_text(encoding="utf-8").splitlines()
        (corpus / f"{split}.en.conllu").write_text(conllu(lines), encoding="utf-8")
    return corpus


def _tree(words):
    numbered = list(enumerate(words, 1))
    (verb,) = (number for number, word in numbered if word in VERBS)
    subject, thing = (number for number, word in numbered if word in NOUNS)
    rows = []
    for number, word in numbered:
        noun, role = (subject, "nsubj") if number < verb else (thing, "obj")
        if word in ADJECTIVES or word == "the":
            tag, head, relation = ("DET", noun, "det") if word == "the" else ("ADJ", noun, "amod")
        elif number == noun:
            tag, head, relation = "NOUN", verb, role
        else:
            tag, head, relation = ("PUNCT", verb, "punct") if word == "." else ("VERB", 0, "root")
        rows.append(f"{number}\t{word}\t{word}\t{tag}\t_\t_\t{head}\t{relation}\t_\t_\n")
    return "".join(rows)
