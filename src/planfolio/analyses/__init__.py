"""The questions that follow the plan, built on solving and scoring."""
