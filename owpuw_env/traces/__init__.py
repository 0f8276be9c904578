"""Real request traces."""

from owpuw_env.traces.reader import Trace, load_trace

__all__ = ["Trace", "load_trace"]
