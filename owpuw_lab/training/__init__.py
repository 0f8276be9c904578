"""Training a policy on `OWPUW-Evict-v0`. Only a call of `train` imports torch."""

from owpuw_lab.training.api import train
from owpuw_lab.training.result import Training

__all__ = ["Training", "train"]
