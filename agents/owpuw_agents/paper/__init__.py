"""The algorithm of Levy, Touitou and Rosenberg (NeurIPS 2024), and its parts.

Each part can be stepped alone. docs/paper.md maps the paper's lines to these functions.
"""

from owpuw_agents.paper.agents import Paper, PaperKnown, PaperReuse
from owpuw_agents.paper.bounds import ConfidenceBounds, ucb_classes
from owpuw_agents.paper.exact import ExactRounding, Move
from owpuw_agents.paper.fractional import FractionalSolver
from owpuw_agents.paper.ledger import Costs
from owpuw_agents.paper.rounding import Rounding

__all__ = [
    "ConfidenceBounds",
    "Costs",
    "ExactRounding",
    "FractionalSolver",
    "Move",
    "Paper",
    "PaperKnown",
    "PaperReuse",
    "Rounding",
    "ucb_classes",
]
