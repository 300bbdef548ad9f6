"""The question to ask when it is not clear which part of a feed to draft."""

from collections.abc import Sequence
from typing import Self

from ...immutable import immutable
from ...line.messages import InputError, Message


@immutable
class FeedChoice:
    """One answer, as the arguments to draft with."""

    label: str
    route: str
    ends: tuple[str, str] | None = None


class FeedQuestionError(InputError):
    """The planner must choose a route or its ends. The remedy names the option for the command line."""

    question: str
    choices: Sequence[FeedChoice]

    @classmethod
    def asking(cls, question: str, choices: Sequence[FeedChoice], remedy: str) -> Self:
        error = cls([Message("error", question, remedy)])
        error.question, error.choices = question, choices
        return error
