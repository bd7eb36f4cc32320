"""Fitting the seed scorer: `python -m spacy_pyhscrf.teachers.seed_scorer.train --help`."""
