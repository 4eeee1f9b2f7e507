"""From samples to decisions, live and offline."""
