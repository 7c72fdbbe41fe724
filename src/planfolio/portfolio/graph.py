"""Finding the loops in a network."""

from collections.abc import Sequence


def components(edges: Sequence[Sequence[int]]) -> list[list[int]]:
    """The strongly connected components (Tarjan), each after those that it has an edge to.

    Written without recursion, as chains of tasks outgrow Python's stack, and without SciPy, which is slow to import.
    """
    finished = len(edges) + 1
    rank, lowest = [0] * len(edges), [0] * len(edges)
    found: list[list[int]] = []
    for root in range(len(edges)):
        if rank[root]:
            continue
        stack, trail = [root], [(root, iter(edges[root]))]
        rank[root] = lowest[root] = 1
        while trail:
            node, rest = trail[-1]
            for other in rest:
                if not rank[other]:
                    stack.append(other)
                    rank[other] = lowest[other] = len(stack)
                    trail.append((other, iter(edges[other])))
                    break
                lowest[node] = min(lowest[node], rank[other])
            else:
                trail.pop()
                if lowest[node] < rank[node]:
                    lowest[trail[-1][0]] = min(lowest[trail[-1][0]], lowest[node])
                    continue
                found.append(stack[rank[node] - 1 :])
                del stack[rank[node] - 1 :]
                for member in found[-1]:
                    rank[member] = finished
    return found
