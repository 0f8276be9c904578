"""Checks for notebook 4."""

from checks.games import small_games
from checks.verdicts import checks, expect
from owpuw_agents.paper import ConfidenceBounds, FractionalSolver


@checks("rise")
def check_rise(rise):
    expect(rise, 0.3, 0.5, 4, 0.0, gives=0.3, tolerance=1e-5)
    expect(rise, 0.0, 1.0, 2, 0.5, gives=0.32436, tolerance=1e-5)
    expect(rise, 0.2, 0.5, 4, 0.1, gives=0.29963, tolerance=1e-5)
    expect(rise, 0.5, 0.1, 2, 1.0, gives=1.0, tolerance=1e-5)


@checks("serve")
def check_serve(serve):
    for requests, weights, k in small_games(8):
        solver = FractionalSolver(ConfidenceBounds.exact(weights), k)
        for page in requests:
            before = solver.y.tolist()
            solver.request(page)
            expect(serve, before, page, weights, k, gives=solver.y.tolist(), tolerance=1e-5)


@checks("next_bounds")
def check_bounds(update):
    # With n = 2 and T = 50, ln(4 n³ T³) is 15.2018.
    expect(update, 0.1, 1.0, 0.5, 100, 2, 50, gives=(0.2243, 0.7757), tolerance=1e-4)
    expect(update, 0.001, 1.0, 0.5, 2, 2, 50, gives=(0.001, 1.0), tolerance=1e-4)
    expect(update, 0.3, 0.8, 0.5, 100, 2, 50, gives=(0.3, 0.7757), tolerance=1e-4)
    expect(update, 0.01, 0.4, 0.3, 1000, 10, 1000, gives=(0.1795, 0.4), tolerance=1e-4)


@checks("is_balanced")
def check_balance(is_balanced):
    def mu(*states):
        return {frozenset(state): 1 / len(states) for state in states}

    expect(is_balanced, mu({0, 2}, {1, 3}), [0, 0, -1, -1], gives=True)
    expect(is_balanced, mu({0, 1}, {2, 3}), [0, 0, -1, -1], gives=False)
    expect(is_balanced, mu({0, 1}, {0, 2}), [0, 0, -1, -1], gives=True)
    expect(is_balanced, mu({0, 1}, {2, 3}), [0, 0, 0, 0], gives=True)
    # Each class is even within one page here, but classes 0 and -1 together are not.
    expect(is_balanced, mu({0, 1}, {2, 3}), [0, -1, -2, -3], gives=False)
    # Class -1 alone is uneven here, but every P_{≥j} is balanced.
    expect(is_balanced, mu({0, 3}, {1, 2}), [0, -1, -1, -2], gives=True)
