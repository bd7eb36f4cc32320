"""Ids from training to Docs, and data frames into and out of the component."""

import pytest
import spacy

pytestmark = pytest.mark.filterwarnings("ignore::spacy_pyhscrf.errors.PyhscrfWarning")


def test_the_summary_counts_a_pattern_s_matches(kitchen_texts, kitchen_seeds):
    seeds = kitchen_seeds | {"TOOL": ["pan", [{"LOWER": {"IN": ["pot", "bowl"]}}]]}
    summary = spacy.blank("en").add_pipe("pyhscrf").fit(kitchen_texts[:100], seeds)
    expected = sum(
        word.rstrip(".") in ("pot", "bowl") for text in kitchen_texts[:100] for word in text.split()
    )
    assert summary.seed_matches["TOOL"]['[{"LOWER": {"IN": ["pot", "bowl"]}}]'] == expected > 0
