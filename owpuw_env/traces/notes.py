"""The sentences that go with every result on a trace."""

import numpy as np

from owpuw_env.traces.trace import Trace

OFTEN = 10  # requests for a page, each of which allows about one sample of its weight


def reading_note(trace: Trace) -> str:
    """Say what was read, and how."""
    how = "; ".join(f"{topic}: {answer}" for topic, answer in trace.reading.items())
    size = f"{len(trace.requests):,} requests for {trace.n_pages:,} pages"
    return f"Read {size} from {trace.name}" + (f" ({how})." if how else ".")


def scale_note(trace: Trace) -> str:
    """Say how measured costs were brought into (0, 1]."""
    assert trace.costs is not None
    scale = "the largest" if trace.cost_cap is None else "the cap"
    lifted = f" (counted as {trace.costs.min():.3g})" if trace.n_zero else ""
    return (
        f"Costs are divided by {trace.cost_scale:.10g}, {scale}; "
        f"{trace.n_clipped:,} clipped, {trace.n_zero:,} zero{lifted}."
    )


def recurrence_warnings(trace: Trace) -> list[str]:
    """Warn if most requests are for pages that come too seldom to learn anything about."""
    counts = np.bincount(trace.requests)
    share = counts[counts >= OFTEN].sum() / len(trace.requests)
    if share >= 0.5:
        return []
    return [
        f"Warning: pages recur too seldom for their weights to be learned: only {share:.1%} of "
        f"the requests are for pages that are requested {OFTEN} times or more."
    ]
