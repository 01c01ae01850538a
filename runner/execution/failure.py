"""Why a step or a pair was not finished."""

import traceback
from typing import NamedTuple

from features.errors import InputError


class Failure(NamedTuple):
    """Why a pair was not finished. As text, it is the cause."""

    cause: str
    bad_input: bool = False
    """The user can fix it, and `cause` says how."""
    traceback: str = ""

    def __str__(self) -> str:
        return self.cause

    @classmethod
    def of(cls, error: BaseException, doing: str) -> "Failure":
        if isinstance(error, StepFailed):
            return error.failure
        if isinstance(error, InputError):
            return cls(str(error), bad_input=True)
        summary = traceback.format_exception_only(error)[0].strip()
        return cls(f"{doing}: {summary}", False, "".join(traceback.format_exception(error)))


class StepFailed(Exception):
    """A step raised an error, and would raise it again."""

    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure
