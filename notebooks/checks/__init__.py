"""`check(answer)` says whether an exercise is right. It goes by the answer's name."""

from checks import bandits, paging, paper, ppo, project, weights
from checks.verdicts import CHECKS, check, judge

__all__ = ["CHECKS", "bandits", "check", "judge", "paging", "paper", "ppo", "project", "weights"]
