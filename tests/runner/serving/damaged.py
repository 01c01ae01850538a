"""Translates with damaged copies of the stored systems. It is a program of its own, since a
fault would end the process: python -m tests.runner.serving.damaged FOLDER FIRST_SEED END_SEED"""

import faulthandler
import json
import random
import sys
import tarfile
from pathlib import Path

from features.errors import InputError
from runner.serving.export import export_model
from runner.serving.load import load
from runner.serving.streaming import translate_stream
from tests.mutations import change_json, changed_record

SYSTEMS = [("en-xx", name) for name in ("joint", "coupled", "bilm-both", "pre-order")]
SYSTEMS += [("xx-en", "post-order")]


def unpack(folder):
    with tarfile.open(Path(__file__).parents[2] / "stored" / "format-1.tar.xz") as archive:
        archive.extractall(folder, filter="data")


def translate(folder, path, pair, system):
    parsed = system in ("bilm-both", "pre-order")
    text = (folder / "corpus" / (f"test.{pair[:2]}" + ".conllu" * parsed)).read_text()
    lines = ("\n\n".join(text.split("\n\n")[:3]) + "\n\n").splitlines()[: None if parsed else 3]
    translator = load(path, pair=pair, system=system)
    output = "".join(translate_stream(translator, [lines], "input", conllu=parsed))
    assert output.encode().count(b"\n") == 3


def damage(folder, pair, system, generator):
    """The model or run to load, one of its files, and new bytes for that file."""
    run, model, choice = folder / "run", folder / system, generator.random()
    if choice < 0.6:
        file = model / "parts.record"
        return model, file, changed_record(file.read_bytes(), generator)
    file = run / "published" / f"{pair}.json"
    manifest = json.loads(file.read_text())
    (entry,) = (e for e in manifest["targets"] if e["info"].get("system") == system)
    if choice < 0.8:
        change_json([entry], generator)
        return run, file, json.dumps(manifest).encode()
    file = run / "cache" / f"{generator.choice(entry['keep'])}.record"
    return run, file, changed_record(file.read_bytes(), generator)


def main(folder, seeds):
    unpack(folder)
    stored = set((folder / "run" / "cache").iterdir())
    for pair, system in SYSTEMS:
        export_model(folder / "run", folder / system, "boustro", pair, system, None, None)
        translate(folder, folder / system, pair, system)
    for seed in seeds:
        for whole_table in set((folder / "run" / "cache").iterdir()) - stored:
            whole_table.unlink()
        pair, system = SYSTEMS[seed % len(SYSTEMS)]
        path, file, damaged = damage(folder, pair, system, random.Random(seed))
        before = file.read_bytes()
        file.write_bytes(damaged)
        print(seed, end=" ", flush=True)
        faulthandler.dump_traceback_later(300, exit=True)
        try:
            translate(folder, path, pair, system)
            print("translated")
        except InputError as error:
            print("refused", ascii(str(error)))
        file.write_bytes(before)


if __name__ == "__main__":
    faulthandler.enable()
    main(Path(sys.argv[1]), range(*map(int, sys.argv[2:])))
