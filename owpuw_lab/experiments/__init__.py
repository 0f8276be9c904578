"""From a configuration to a results folder: `grid`, then `plan`, then `execute`."""
