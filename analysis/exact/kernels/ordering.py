"""An order of elimination that makes few new moves: approximate minimum degree.

The method is that of Amestoy, Davis and Duff (SIAM J. Matrix Anal. Appl. 17, 886, 1996). States
that go together form a front: its pivots, and the rim of their remaining neighbours, which the
elimination joins each to each. A state's list holds the fronts on whose rim it lies, then its
other neighbours. States with equal lists are merged, and a front that another covers becomes its
child. Unlike SuperLU's ordering, this one stops as soon as the elimination proves too large.
"""

from typing import Any, NamedTuple

from recatape.support.compiler import helper, kernel


class States(NamedTuple):
    """The work arrays over states, each filled with −1."""

    length: Any
    rims: Any  # how many entries of the list are fronts
    weight: Any  # how many states it stands for; 0 once merged or eliminated
    degree: Any
    first: Any  # for each degree, the head of a list that `later` and `earlier` link
    later: Any
    earlier: Any
    member: Any  # the next of the states that were merged
    last_member: Any
    mark: Any
    rim: Any
    digest: Any
    bucket: Any


class Fronts(NamedTuple):
    """A front's states are `pool[begin : begin + pivots + rim]`."""

    begin: Any
    pivots: Any
    rim: Any
    parent: Any


@helper
def _enlist(s: States, state: int) -> None:
    head = s.first[s.degree[state]]
    s.later[state], s.earlier[state], s.first[s.degree[state]] = head, -1, state
    if head >= 0:
        s.earlier[head] = state


@helper
def _delist(s: States, state: int) -> None:
    before, after = s.earlier[state], s.later[state]
    if after >= 0:
        s.earlier[after] = before
    if before >= 0:
        s.later[before] = after
    else:
        s.first[s.degree[state]] = after


@helper
def _merge(s: States, kept: int, other: int) -> None:
    s.member[s.last_member[kept]] = other
    s.last_member[kept] = s.last_member[other]
    s.weight[kept] += s.weight[other]
    s.weight[other] = 0


@helper
def _write_members(s: States, state: int, pool: Any, used: int) -> int:
    while state >= 0:
        pool[used], state, used = state, s.member[state], used + 1
    return used


@helper
def _gather(s: States, neighbours: Any, front: int, count: int) -> int:
    """Add to the rim of `front` those of `neighbours` that it lacks, and return its length."""
    for state in neighbours:
        if s.weight[state] > 0 and s.mark[state] != front:
            s.mark[state], s.rim[count], count = front, state, count + 1
    return count


@helper
def _prune(s: States, f: Fronts, state: int, own: Any, front: int, outside: Any) -> int:
    """Drop from the list `own` what `front` covers, add `front`, and count what lies beyond it."""
    kept = beyond = digest = 0
    for other in own[: s.rims[state]]:
        if f.parent[other] < 0 and outside[other] == 0:
            f.parent[other] = front
        elif f.parent[other] < 0:
            own[kept], kept = other, kept + 1
            beyond, digest = beyond + outside[other], digest + other
    rims = kept
    for other in own[s.rims[state] : s.length[state]]:
        if s.weight[other] > 0 and s.mark[other] != front:
            own[kept], kept = other, kept + 1
            beyond, digest = beyond + s.weight[other], digest + other
    own[kept] = own[rims]  # The pivot, or a front that it took over, has left room.
    own[rims] = front
    s.rims[state], s.length[state] = rims + 1, kept + 1
    s.digest[state] = digest % len(s.digest)
    return beyond


@helper
def _merge_twins(s: States, state: int, starts: Any, lists: Any, seen: Any, stamp: int) -> None:
    """Merge into `state` those after it in its bucket that have the same list."""
    rims, length = s.rims[state], s.length[state]
    for at in range(length):
        seen[int(at < rims), lists[starts[state] + at]] = stamp
    other = s.later[state]
    while other >= 0:
        same = s.weight[other] > 0 and s.rims[other] == rims and s.length[other] == length
        for at in range(length if same else 0):
            same = same and seen[int(at < rims), lists[starts[other] + at]] == stamp
        if same:
            _merge(s, state, other)
        other = s.later[other]


@kernel
def minimum_degree(
    starts: Any,
    lists: Any,
    hubs: Any,
    s: States,
    f: Fronts,
    spare: Any,
    pool: Any,
    most_entries: float,
    most_steps: float,
) -> int:
    """Fill `f` and `pool`, and return the number of fronts, or −1 past either budget.

    `starts` and `lists` are the neighbours of each state, and are used up. The `hubs` have too many
    neighbours to keep track of, and make the last front. `spare` has four rows of −1.
    """
    size = left = len(hubs)
    outside, counted, seen = spare[0], spare[1], spare[2:]
    for state in range(size - 1, -1, -1):
        s.length[state] = s.degree[state] = starts[state + 1] - starts[state]
        s.rims[state], s.weight[state], s.last_member[state] = 0, 1, state
        if hubs[state]:
            left -= 1
        else:
            _enlist(s, state)
    crowd = size - left
    entries, steps = crowd**2 / 2, float(crowd) ** 3 / 3
    front = least = used = stamp = 0
    while left:
        while s.first[least] < 0:
            least += 1
        pivot = s.first[least]
        s.mark[pivot], count = front, 0
        _delist(s, pivot)
        own = lists[starts[pivot] : starts[pivot] + s.length[pivot]]
        for child in own[: s.rims[pivot]]:
            if f.parent[child] < 0:
                f.parent[child], begin = front, f.begin[child] + f.pivots[child]
                count = _gather(s, pool[begin : begin + f.rim[child]], front, count)
        rim = s.rim[: _gather(s, own[s.rims[pivot] :], front, count)]

        for state in rim:
            if not hubs[state]:
                _delist(s, state)
                for other in lists[starts[state] : starts[state] + s.rims[state]]:
                    if counted[other] != front:
                        counted[other], outside[other] = front, f.rim[other]
                    outside[other] -= s.weight[state]
        for state in rim:
            if not hubs[state]:
                beyond = _prune(s, f, state, lists[starts[state] :], front, outside)
                if beyond:
                    s.degree[state] = min(s.degree[state], beyond)
                    s.later[state], s.bucket[s.digest[state]] = s.bucket[s.digest[state]], state
                else:
                    _merge(s, pivot, state)
        for state in rim:
            if not hubs[state] and s.weight[state] > 0:
                twin, s.bucket[s.digest[state]] = s.bucket[s.digest[state]], -1
                while twin >= 0 and s.later[twin] >= 0:
                    if s.weight[twin] > 0:
                        stamp += 1
                        _merge_twins(s, twin, starts, lists, seen, stamp)
                    twin = s.later[twin]

        pivots, width = s.weight[pivot], 0
        for state in rim:
            width += s.weight[state]
        entries += pivots * (width + (pivots - 1) / 2)
        steps += (float(pivots + width) ** 3 - float(width) ** 3) / 3
        # The states that are left have at least about as many neighbours as the pivot.
        if entries + (left - pivots) * width / 3 > most_entries or steps > most_steps:
            return -1
        f.begin[front], f.pivots[front], f.rim[front] = used, pivots, width
        used, s.weight[pivot], left = _write_members(s, pivot, pool, used), 0, left - pivots
        for state in rim:
            if s.weight[state] > 0:
                used = _write_members(s, state, pool, used)
                if not hubs[state]:
                    s.degree[state] = min(s.degree[state] + width, left + crowd) - s.weight[state]
                    least = min(least, s.degree[state])
                    _enlist(s, state)
        front += 1

    f.begin[front], f.pivots[front], f.rim[front] = used, crowd, 0
    for state in range(size):
        if hubs[state]:
            pool[used], used = state, used + 1
    for child in range(front):
        if f.parent[child] < 0:
            f.parent[child] = front
    return front + 1 if entries <= most_entries and steps <= most_steps else -1


@kernel
def postorder(parent: Any, sizes: Any, places: Any) -> None:
    """Give each front a place right after all those below it. `sizes` comes filled with 1."""
    root = len(parent) - 1
    for front in range(root):
        sizes[parent[front]] += sizes[front]
    places[root] = sizes[root] = root
    for front in range(root - 1, -1, -1):  # A placed front's size now says where its room ends.
        places[front] = sizes[parent[front]] - 1
        sizes[parent[front]] -= sizes[front]
        sizes[front] = places[front]
