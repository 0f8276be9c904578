"""What the samples say about the weights: a Gamma posterior for each page.

The prior is exponential, with the mean of the pages' first samples. A sample's variance is taken
to be φ times its mean, and φ is pooled over all pages. So one sample settles a weight where there
is no noise, and counts for little where samples are 0.01 or 1.
"""

import math

from owpuw_env.compiled import kernel
from owpuw_env.evict.memory import Memory

FIRST_GUESS = 0.25  # of the typical weight; it counts as one page


@kernel
def note_sample(memory: Memory, page: int, sample: float) -> None:
    """Add a sample to its page's sums and to the pooled ones."""
    seen, episode = memory.pages[page], memory.episode[0]
    if seen.samples == 0:
        episode.sampled_pages += 1
        episode.first_sample_sum += sample
    else:
        mean = seen.sample_sum / seen.samples
        episode.scatter += (sample - mean) ** 2 * seen.samples / (seen.samples + 1)
        episode.scatter_scale += (sample + mean) / 2
    seen.samples += 1
    seen.sample_sum += sample


@kernel
def prior(memory: Memory) -> tuple[float, float]:
    """Return the typical weight and the dispersion φ."""
    episode = memory.episode[0]
    typical = (episode.first_sample_sum + FIRST_GUESS) / (episode.sampled_pages + 1)
    return typical, (episode.scatter + typical) / (episode.scatter_scale + typical)


@kernel
def posterior(memory: Memory, page: int, typical: float, dispersion: float) -> tuple[float, float]:
    """Return the mean of a page's weight, and its doubt: the deviation over the mean."""
    seen = memory.pages[page]
    evidence = seen.sample_sum + dispersion
    mean = evidence * typical / (seen.samples * typical + dispersion)
    return mean, math.sqrt(dispersion / evidence)


@kernel
def optimistic(mean: float, doubt: float) -> float:
    """Return a low estimate of a weight. Acting on it tries out the pages that may be cheap."""
    return mean / (1 + doubt) ** 2
