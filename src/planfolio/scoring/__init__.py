"""The judge of every plan: its broken rules and its metrics. No solver is used here."""
