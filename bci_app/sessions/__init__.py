"""Small state machines over the engine's decisions."""
