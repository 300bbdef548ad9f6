"""Between which stations transfers.txt lets passengers change."""

from collections.abc import Mapping

from ...immutable import immutable
from ...language import _, sentences
from ...line.messages import InputError, Message
from .feed import Feed, Row
from .stations import parent_of

_IMPOSSIBLE = "3"
_NOT_IN_SEAT = "5"  # says only that passengers must leave the train between two trips


@immutable
class Transfers:
    """Pairs of different stops, each by the id of its parent station if it has one."""

    possible: frozenset[frozenset[str]] = frozenset()
    impossible: frozenset[frozenset[str]] = frozenset()


def read_transfers(feed: Feed, stops: Mapping[str, Row], notes: list[Message]) -> Transfers:
    possible, impossible = set[frozenset[str]](), set[frozenset[str]]()
    try:
        for row in feed.rows("transfers"):
            ends = row["from_stop_id"], row["to_stop_id"]
            pair = frozenset(parent_of(stop, stops) for stop in ends if stop in stops)
            if len(pair) < 2 or row["transfer_type"] == _NOT_IN_SEAT:
                continue
            (impossible if row["transfer_type"] == _IMPOSSIBLE else possible).add(pair)
    except InputError as error:
        text = sentences(_("Some interchanges may be missing from Network."), error.messages[0].text)
        notes.append(Message("warning", text, _("Give stations where lines meet the same name on Network.")))
    return Transfers(frozenset(possible), frozenset(impossible - possible))
