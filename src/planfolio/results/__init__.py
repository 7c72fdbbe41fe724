"""What the commands answer: immutable results that give themselves as JSON, as sentences and as tables."""
