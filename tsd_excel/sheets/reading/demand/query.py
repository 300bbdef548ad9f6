"""Which part of a demand file to read, and the question to ask when that is not clear."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ....line.messages import InputError, Message, Place

ADD_UP = "*"


@dataclass(frozen=True)
class Query:
    sheet: str = ""  # or the title of one of several matrices on a sheet
    column: str = ""  # that holds the passengers
    rows: str = ""  # origins or destinations
    periods: str = ""  # the column that names the periods
    where: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Choice:
    label: str
    answer: Query  # only what this choice adds

    def applied_to(self, query: Query) -> Query:
        added = {name: value for name, value in vars(self.answer).items() if value and name != "where"}
        return replace(query, where={**query.where, **self.answer.where}, **added)


class QuestionError(InputError):
    """The demand can be read in several ways. The button asks; the command line names the option to add."""

    question: str
    choices: Sequence[Choice]

    @classmethod
    def asking(cls, question: str, choices: Sequence[Choice], remedy: str, place: Place) -> Self:
        error = cls([Message("error", question, remedy, place)])
        error.question, error.choices = question, choices
        return error
