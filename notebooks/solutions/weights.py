"""Solutions to notebook 2."""

import math


def fool_belady():
    """Make the heavy page the furthest in the future whenever a light page misses.

    Three light pages make two rounds between requests for the heavy page 0. Belady evicts page 0
    in every period, while the optimum keeps it and passes the light pages through two slots.
    """
    return [0, 1, 2, 3, 1, 2, 3] * 5, [1.0, 0.001, 0.001, 0.001]


def greedy_dual_cost(requests, weights, k):
    """Without the charge to all pages, this would evict the cheapest page for ever.

    Each request moves its page to the end of the dict, so `min` breaks ties by recency.
    """
    credit, cost = {}, 0.0
    for page in requests:
        if page not in credit and len(credit) == k:
            victim = min(credit, key=credit.get)
            rent = credit.pop(victim)
            credit = {cached: left - rent for cached, left in credit.items()}
            cost += weights[victim]
        credit.pop(page, None)
        credit[page] = weights[page]
    return cost


def optimum_by_search(requests, weights, k):
    """Two schedules that reach the same cache have the same future, so keep only the cheaper.

    It is enough to evict on a miss with a full cache: an earlier eviction can always be put off.
    """
    best = {frozenset(): 0.0}
    for page in requests:
        following = {}
        for cache, cost in best.items():
            if page in cache or len(cache) < k:
                moves = [(cache | {page}, cost)]
            else:
                moves = [(cache - {victim} | {page}, cost + weights[victim]) for victim in cache]
            for state, total in moves:
                following[state] = min(total, following.get(state, math.inf))
        best = following
    return min(best.values())


def flow_arcs(requests, weights, k):
    """An interval's arc starts at node t + 1, after its own request, which has a slot anyway.

    So the arcs that cross from node t to node t + 1 are the k - 1 other slots during request t.
    A page that never returns has an interval too: evicting it would cost its weight.
    """
    horizon = len(requests)
    arcs = [(t, t + 1, k - 1, 0.0) for t in range(horizon)]
    for t, page in enumerate(requests):
        end = requests.index(page, t + 1) if page in requests[t + 1 :] else horizon
        if end > t + 1:
            arcs.append((t + 1, end, 1, -weights[page]))
    return arcs
