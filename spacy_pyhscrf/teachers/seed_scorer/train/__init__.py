"""Fitting the seed scorer: `python -m spacy_pyhscrf.evidence.scorer.fit --help`."""
