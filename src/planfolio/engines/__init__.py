"""The engines, and the race in which they share cores, plans and bounds. An engine returns only decisions and a bound."""
