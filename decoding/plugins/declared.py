"""The decorators that declare them, what they are given, and the checks on what they give."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from pathlib import Path
from traceback import extract_tb
from typing import Any, overload

from features.errors import InputError


@dataclass(frozen=True)
class PhrasePair:
    """An entry of a phrase or rule table. Its words are in reading order, also in reverse."""

    source: str
    """Tokens with spaces between them. A rule's gaps are "[X,1]", "[X,2]" and so on."""
    target: str
    links: list[tuple[int, int]]
    """Positions in `source` and `target`, from 0."""
    count: float
    """How often it was extracted."""
    scores: dict[str, float]
    """The probabilities "p(f|e)", "lex(f|e)", "p(e|f)" and "lex(e|f)". f is the source."""


PairFunction = Callable[[PhrasePair], float]
ListFunction = Callable[..., Sequence[float]]
Training = Callable[[list[str], list[str]], Any]


@dataclass(frozen=True)
class Feature:
    """What `feature` makes of a function. It can still be called."""

    name: str
    function: PairFunction
    weight: float

    def __call__(self, pair: PhrasePair) -> float:
        return self.function(pair)


@dataclass(frozen=True)
class Rescorer:
    """What `rescorer` makes of a function. It can still be called."""

    name: str
    function: ListFunction
    train: Training | None

    def __call__(self, source: str, translations: list[str], *learned: Any) -> Sequence[float]:
        return self.function(source, translations, *learned)


@overload
def feature(function: PairFunction, /) -> Feature: ...
@overload
def feature(*, weight: float = 0.0) -> Callable[[PairFunction], Feature]: ...
def feature(function: Any = None, /, *, weight: float = 0.0) -> Any:
    """Declare a function from a `PhrasePair` to a number. Tuning starts at `weight`."""
    if not isinstance(weight, Real) or not isfinite(weight):
        raise InputError(f"A feature's weight must be a number, not {weight!r:.40}.")

    def declare(function: PairFunction) -> Feature:
        return Feature(_name_of(function), function, float(weight))

    return declare if function is None else declare(function)


@overload
def rescorer(function: ListFunction, /) -> Rescorer: ...
@overload
def rescorer(*, train: Training | None = None) -> Callable[[ListFunction], Rescorer]: ...
def rescorer(function: Any = None, /, *, train: Training | None = None) -> Any:
    """Declare a function from a source and its translations to a number for each translation.

    `train` gets the training text's sources and targets. What it returns, which JSON must be able
    to hold, is the function's third argument.
    """
    if train is not None and not callable(train):
        raise InputError(f"A rescorer's train must be a function, not {train!r:.40}.")

    def declare(function: ListFunction) -> Rescorer:
        return Rescorer(_name_of(function), function, train)

    return declare if function is None else declare(function)


@contextlib.contextmanager
def users_code(doing: Callable[[], str]) -> Iterator[None]:
    """An error inside becomes an `InputError` that says what was done, and names the line."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        frames = [f for f in extract_tb(error.__traceback__) if not _is_ours(f.filename)]
        place = f" in {frames[0].filename}, line {frames[0].lineno}" if frames else ""
        raise InputError(f"{doing()} failed{place}: {type(error).__name__}: {error}") from error


def checked_number(value: Any, giver: Callable[[], str]) -> float:
    """It must fit the float32 of a list's values, also when added up."""
    is_number = isinstance(value, Real) or getattr(value, "shape", None) == ()  # NumPy's bool
    if not is_number or not abs(float(value)) < 1e15:
        raise InputError(f"{giver()} gave {value!r:.40}. It must give a finite number.")
    return float(value)


def _name_of(function: Any) -> str:
    name = getattr(function, "__name__", "")
    if not callable(function) or not name.isidentifier():
        raise InputError(
            f"{function!r:.60} has no name to be known by. Put the decorator above a `def`."
        )
    return name


def _is_ours(file: str) -> bool:
    packages = Path(__file__).parents[2]
    ours = (packages / name for name in ("decoding", "runner"))
    is_machinery = file.startswith("<frozen") or Path(file).parent.name == "importlib"
    return is_machinery or file == contextlib.__file__ or any(map(Path(file).is_relative_to, ours))
