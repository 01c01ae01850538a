"""Coverage-guided fuzzing of the record reader or the manifest reader. It needs atheris.

    python -m benchmarks.fuzz record|manifest FOLDER -max_total_time=120

The released run in tests/stored gives the first inputs, and FOLDER keeps those that are found.
Inputs get a right checksum, so that they reach the checks behind it. Further flags are libFuzzer's.
"""

import json
import random
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

# Kernels are left alone: Numba cannot compile instrumented code.
with atheris.instrument_imports(include=["runner.store"]):
    from runner.store.manifest import Manifest
    from runner.store.record import RecordError, decode_checked

from tests.mutations import change_json, changed_record, check_manifest, parts_of, record_of
from tests.runner.serving.damaged import unpack


def as_record(data: bytes) -> bytes:
    """An input is a record's tree, a zero byte, and its blocks."""
    tree, _, blocks = data.partition(b"\0")
    return record_of(tree, blocks)


def read_record(data: bytes) -> None:
    with suppress(RecordError):
        decode_checked(np.frombuffer(as_record(data), np.uint8), Path("input"))


def mutated(reader: str, data: bytes, most: int, seed: int) -> bytes:
    """Half of the time by structure, since few changes of bytes leave the JSON whole."""
    generator = random.Random(seed)
    with suppress(Exception):  # The input may have no structure left.
        if seed % 2 and reader == "record":
            return b"\0".join(parts_of(changed_record(as_record(data), generator)))[:most]
        if seed % 2:
            change_json(value := json.loads(data), generator)
            return json.dumps(value).encode()[:most]
    return atheris.Mutate(data, most)


def main(reader: str, inputs: str, *flags: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        unpack(Path(scratch))
        run = Path(scratch, "run")
        manifest = Manifest(run / "published", "en-xx")
        if reader == "record":
            first = [b"\0".join(parts_of(file.read_bytes())) for file in run.glob("cache/*")]
        else:
            targets = json.loads(manifest.path.read_text())["targets"]
            first = [json.dumps({"targets": [target]}).encode() for target in targets]
        Path(inputs).mkdir(exist_ok=True)
        for number, data in enumerate(first):
            Path(inputs, f"first-{number}").write_bytes(data)

        def read_manifest(data: bytes) -> None:
            manifest.path.write_bytes(data)
            check_manifest(run, manifest)

        atheris.Setup(
            [sys.argv[0], inputs, f"-artifact_prefix={inputs}/", *flags],
            {"record": read_record, "manifest": read_manifest}[reader],
            custom_mutator=lambda data, most, seed: mutated(reader, data, most, seed),
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
