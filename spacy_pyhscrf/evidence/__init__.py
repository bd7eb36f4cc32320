"""Keeps the first release's command `python -m spacy_pyhscrf.evidence.scorer.fit` working."""
