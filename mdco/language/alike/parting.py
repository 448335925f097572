"""Parts the members of a merged tree until each part can be evaluated as one."""

from collections.abc import Callable, Iterator
from typing import NoReturn, TypeVar

import numpy as np

from mdco.arrays import Ints
from mdco.errors import ModelError
from mdco.language.alike.nodes import MEMBER
from mdco.language.expressions.scope import Scope
from mdco.language.limits import Budget
from mdco.language.values.kinds import filled

T = TypeVar("T")

# So few are taken one at a time, once they have failed together.
_FEWEST_TO_HALVE = 8


class _UnlikeError(Exception):
    """Its argument has a label for each lane of the group; lanes with one label are alike."""


def with_members(scope: Scope, lanes: Ints, numbers: Ints, is_group: bool = False) -> Scope:
    """Some lanes of a scope, each of which stands for a member."""
    return Scope(len(lanes), {MEMBER: numbers}, scope, lanes, is_local=True, is_group=is_group)


def members_in(scope: Scope) -> Ints:
    return filled(scope.find(MEMBER), scope.size)


def parted(
    scope: Scope,
    lanes: Ints,
    numbers: Ints,
    attempt: Callable[[Scope], T | None],
    budget: Budget,
) -> Iterator[tuple[Ints, T | None]]:
    """Places in `lanes`, with what `attempt` gave for them. With None they are those of one member,
    which the caller evaluates as written, and so meets any error as it would have alone.
    """
    pending = [np.arange(len(lanes))]
    while pending:
        places = pending.pop()
        members = np.unique(numbers[places])
        if len(members) == 1:
            yield places, None
            continue
        try:
            with budget.refunded_on_failure(), np.errstate(all="ignore"):
                result = attempt(with_members(scope, lanes[places], numbers[places], True))
            labels = numbers[places]
        except _UnlikeError as unlike:
            result, labels = None, unlike.args[0]
        except (ModelError, RecursionError):
            are_few = len(members) <= _FEWEST_TO_HALVE
            halves = numbers[places] >= members[len(members) // 2]
            result, labels = None, numbers[places] if are_few else halves
        if result is None:
            pending += [places[part] for part in by_label(labels)[::-1]]
        else:
            yield places, result


def by_label(labels: Ints) -> list[Ints]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def group_of(scope: Scope) -> tuple[Scope, Ints]:
    """The group that a scope lies in, or else the top scope; and each lane's lane of that."""
    lanes = np.arange(scope.size)
    while not scope.is_group and scope.parent is not None:
        if scope.lanes is not None:
            lanes = np.broadcast_to(scope.lanes, scope.size)[lanes]
        scope = scope.parent
    return scope, lanes


def part_by(group: Scope, labels: Ints | None) -> NoReturn:
    """Ends a group's trial. Unless the labels of its lanes part its members, each goes alone."""
    _, firsts, members = np.unique(group.names[MEMBER], return_index=True, return_inverse=True)
    if labels is None or np.ptp(labels[firsts]) == 0:
        raise _UnlikeError(members)
    raise _UnlikeError(labels[firsts][members])


def require_alike(scope: Scope, kinds: Ints) -> None:
    """In a group, all members must have the same kinds among their lanes. If not, the constant of
    one could pass for a variable, only because another has a variable in its place.
    """
    scope, lanes = group_of(scope)
    if not scope.is_group:
        return
    members = np.unique(scope.names[MEMBER], return_inverse=True)[1]
    # Beyond 62 kinds some share a bit, and are parted in the next round.
    has = np.zeros(members.max() + 1, dtype=np.int64)
    np.bitwise_or.at(
        has, members[lanes], 1 << np.unique(kinds, return_inverse=True)[1].clip(max=62)
    )
    if len(np.unique(has[has > 0])) > 1:
        raise _UnlikeError(np.where(has > 0, has, has.max())[members])
