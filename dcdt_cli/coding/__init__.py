"""From costs to changes: simulated at the bound, or by a real code."""
