"""The seed scorer has moved to `teachers/seed_scorer/`."""
