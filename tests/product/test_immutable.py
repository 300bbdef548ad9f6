"""`immutable` behaves as the frozen dataclass that it stands in for."""

from dataclasses import dataclass, field, replace

import pytest

from tsd_excel.immutable import immutable


def route_class(decorator):
    @decorator
    class Route:
        first: int
        name: str = "A"
        stops: tuple = field(default_factory=tuple)

    return Route


@pytest.mark.parametrize("values", [(1,), (2, "it's", (3, 4.5))])
def test_it_is_written_and_hashed_as_a_dataclass(values):
    ours, theirs = (route_class(decorator)(*values) for decorator in (immutable, dataclass(frozen=True)))
    assert (repr(ours), hash(ours)) == (repr(theirs), hash(theirs))


def test_objects_are_equal_if_their_class_and_all_their_fields_are():
    route = route_class(immutable)(1)
    assert route == replace(route)
    assert route not in (replace(route, first=2), replace(route, stops=(1,)), route_class(immutable)(1), None)


def test_without_eq_an_object_equals_only_itself():
    route = route_class(immutable(eq=False))(1)
    assert len({route, route, replace(route)}) == 2
