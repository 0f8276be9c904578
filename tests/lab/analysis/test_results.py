import numpy as np
import pytest

from owpuw_env import InputError
from tests.lab.sweeps import made_results


def test_pairs_cancel_the_luck_of_the_instance():
    costs = {"paper": [10, 200, 3000, 40], "a": [9, 199, 2999, 39], "b": [8, 200, 3004, 42]}
    results = made_results({"x": costs}, {"x": [5, 100, 1000, 10]})
    a, b = results.paired().itertuples()
    assert (a.difference, a.difference_low, a.difference_high, a.wins) == (-1, -1, -1, 1)
    assert (b.difference, b.wins, b.ties) == (1, 0.25, 0.25)
    assert b.difference_low < 0 < b.difference_high
    assert results.paired("b").set_index("agent").loc["paper", "wins"] == 0.5
    assert results.summary()["ratio"][0] == (2 + 2 + 3 + 4) / 4
    with pytest.raises(InputError, match="not among the agents"):
        results.paired("c")


def test_the_leaderboard_ranks_by_geometric_mean_with_oracles_apart():
    costs = {
        "x": {"opt": [1, 1], "steady": [4, 4], "uneven": [1, 1], "twin": [4, 4]},
        "y": {"opt": [10, 10], "steady": [40, 40], "uneven": [90, 90], "twin": [40, 40]},
    }
    board = made_results(costs, {"x": [1, 1], "y": [10, 10]}, oracles=["opt"]).leaderboard()
    assert board["agent"].tolist() == ["uneven", "steady", "twin", "opt"]
    assert board["ratio"].tolist() == pytest.approx([3, 4, 4, 1])
    assert board["rank"].fillna(0).tolist() == [1, 2, 2, 0]


def test_no_average_hides_a_failure():
    costs = {"x": {"a": [3, 3], "b": [1, None]}, "y": {"a": [3, 3], "b": [2, 2]}}
    results = made_results(costs, {"x": [1, 1], "y": [1, 1]})
    summary = results.summary().query("agent == 'b'")
    np.testing.assert_equal(
        summary[["cost", "misses", "failed"]].values, [[np.nan] * 2 + [1], [2, 4, 0]]
    )
    assert results.leaderboard().iloc[-1][["rank", "ratio"]].isna().all()
    for reference in "ab":
        assert results.paired(reference).iloc[0][["difference", "wins", "ties"]].isna().all()
    assert "1 of 4 failed" in str(results)
    assert [line.get_label() for line in results.plot("x").axes[0].lines].count("b") == 0


def test_rounding_is_neither_a_win_nor_a_negative_regret():
    costs = {"a": [0.1 + 0.2] * 2, "opt": [0.3] * 2}
    results = made_results({"x": costs}, {"x": [0.3 + 1e-12] * 2}, oracles=["opt"])
    assert results.runs[["opt", "regret", "ratio"]].values.tolist() == [[0.3, 0, 1]] * 4
    assert results.paired()[["difference", "wins", "ties"]].values.tolist() == [[0, 0, 1]]
    assert "-0" not in str(results)


def test_one_seed_gives_no_interval_and_says_so():
    text = str(made_results({"x": {"a": [3], "b": [2]}}, {"x": [1]}))
    assert "One seed gives no interval." in text
    assert "±" not in text
    assert "95 %" not in text


@pytest.mark.parametrize("n_cases", [1, 12])
@pytest.mark.parametrize("scale", [1e-7, 1, 1e6])
def test_the_text_fits_80_columns_and_keeps_every_digit(n_cases, scale):
    agents = {"[bold]x[/bold]": [12 * scale, 14 * scale], "long/" * 20: [90 * scale, 10 * scale]}
    cases = [f"scenario-{number}" + "-long" * number for number in range(n_cases)]
    text = str(made_results(dict.fromkeys(cases, agents), dict.fromkeys(cases, (scale, scale))))
    assert max(map(len, text.splitlines())) <= 80
    assert "[bold]x[/bold]" in text
    assert "…" not in text
    assert text.count("13.00") >= n_cases
