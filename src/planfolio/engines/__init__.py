"""The engines, and the race in which they share cores, plans and bounds. Each gives only decisions and a bound."""
