"""The former name of `python -m spacy_pyhscrf.teachers.seed_scorer.train`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("spacy_pyhscrf.teachers.seed_scorer.train", run_name="__main__")
