import pytest

from spacy_pyhscrf.review.advice import advise
from spacy_pyhscrf.review.suggestions import Suggestion


def estimate(f, radius, sentences):
    return {"f": f, "f_low": f - radius, "f_high": f + radius, "sentences": sentences}


@pytest.mark.parametrize(
    ("gain", "answers", "estimates", "action"),
    [
        (0.2, [], [], "terms"),
        (0.01, [], [], "sentences"),
        (0.2, ["O"] * 10, [], "terms"),
        (0.2, ["O"] * 49 + ["FOOD"], [], "sentences"),
        (0.2, ["FOOD"] * 150, [], "sentences"),  # The recall is still unknown.
        (0.2, ["FOOD"] * 150, [estimate(0.6, 0.1, 30)], "terms"),
        (0.2, [], [estimate(0.95, 0.03, 90)], "stop"),
        (0.01, [], [estimate(0.95, 0.1, 9)], "sentences"),
        (0.01, [], [estimate(0.7, 0.05, 100), estimate(0.7, 0.03, 200)], "stop"),
        (0.01, [], [estimate(0.6, 0.05, 100), estimate(0.7, 0.03, 200)], "sentences"),
        (0.01, [], [estimate(0.7, 0.03, 190), estimate(0.7, 0.03, 200)], "sentences"),
        (0.01, [], [estimate(0.7, 0.2, 10), estimate(0.6, 0.15, 20)], "sentences"),  # The fall may be noise.
    ],
)
def test_the_next_step(predictions_of, gain, answers, estimates, action):
    questions = [Suggestion("leek", "FOOD", 0.5, 9, [], gain)] * 60
    assert (
        advise(predictions_of(["rice"], {("rice", "FOOD"): 0.9}), questions, answers, estimates).action
        == action
    )
