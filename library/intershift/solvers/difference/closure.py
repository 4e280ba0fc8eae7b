"""The set with the greatest gain among those that hold, with each member, all that it drags along.

That is a maximum closure, which is a minimum cut (Picard, 1976). Gains flow along the arcs and cancel losses;
what the gains that are left can still reach is the smallest best set.
"""

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel


@kernel
def best_set(
    gain: Floats, first: Ints, arcs: Ints, ends: Ints, flow: Floats, chosen: Flags, work: Ints, stop: Ints
) -> None:
    """Fill `chosen`, and use up `gain` and `flow`.

    Arc `a` makes `ends[2a]` drag `ends[2a + 1]`, unless its flow is negative; the others must be 0.
    `arcs[first[i]:first[i + 1]]` are the places in `ends` that hold i. `work` has two rows for each node.

    Each round grows trees from the losses and passes the gains down them. A tree that runs through other
    losses settles a long chain at once. Once that stops paying, trees of shortest paths make sure of an end.
    """
    n = len(gain)
    queue = work[0]
    via = work[1]
    deep = True
    losses = n + 1
    turn = 0
    while not stop[0]:
        size = 0
        turn = turn + 1
        count = 0
        for i in range(n):
            via[i] = -2
            count = count + (gain[i] < 0)
            if gain[i] < 0 and not deep:
                queue[size] = i
                via[i] = -1
                size = size + 1
        done = 0
        for rank in range(n + 1):
            while done < size:
                node = queue[done]
                done = done + 1
                for place in arcs[first[node] : first[node + 1]]:
                    other = ends[place ^ 1]
                    along = flow[place >> 1]
                    if via[other] == -2 and (along > 0 or (along == 0 and place & 1)):
                        queue[size] = other
                        via[other] = place
                        size = size + 1
            root = rank if turn & 1 else n - 1 - rank
            if rank < n and gain[root] < 0 and via[root] == -2:
                queue[size] = root
                via[root] = -1
                size = size + 1
        stirred = False
        for rank in range(size - 1, -1, -1):
            node = queue[rank]
            place = via[queue[rank]]
            if gain[node] > 0 and place >= 0:
                passed = gain[node] if place & 1 else min(gain[node], flow[place >> 1])
                flow[place >> 1] += passed if place & 1 else -passed
                gain[node], gain[ends[place]], stirred = gain[node] - passed, gain[ends[place]] + passed, True
        if not stirred:
            break
        deep = count < losses
        losses = count
    size = 0
    for i in range(n):
        chosen[i] = gain[i] > 0
        if chosen[i]:
            queue[size] = i
            size = size + 1
    while size:
        node = queue[size - 1]
        size = size - 1
        for place in arcs[first[node] : first[node + 1]]:
            other = ends[place ^ 1]
            along = flow[place >> 1]
            if not chosen[other] and (along > 0 or (along == 0 and not place & 1)):
                queue[size] = other
                chosen[other] = True
                size = size + 1


@kernel
def index_arcs(ends: Ints, first: Ints, arcs: Ints) -> None:
    """Fill `first` and `arcs` as `best_set` wants them."""
    for i in range(len(first)):
        first[i] = 0
    for node in ends:
        first[node] += 1
    for i in range(1, len(first)):
        first[i] += first[i - 1]
    for place in range(len(ends)):
        first[ends[place]] -= 1
        arcs[first[ends[place]]] = place
