import dataclasses
from pathlib import Path

import pytest

from spacy_pyhscrf.errors import PyhscrfError
from spacy_pyhscrf.settings import Settings, parse_overrides


def test_overrides_are_read_with_their_types():
    settings = Settings.create(
        "paper", **parse_overrides(["l2=2", "beam=null", "generative=False", "trainer=adagrad"])
    )
    assert (settings.l2, settings.beam, settings.generative, settings.trainer) == (2, None, False, "adagrad")
    assert settings.iterations == 300


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"iteration": 3}, "Did you mean 'iterations'"),
        ({"seed": "x"}, "whole number"),
        ({"seed": -1}, "at least 0"),
        ({"l2": float("nan")}, "from 0 to"),
        ({"max_length": 10_000}, "from 1 to 100"),
        ({"trainer": "adam"}, "'perceptron'"),
        ({"domain_ratio": 5}, "seat_general"),
        ({"preset": "best"}, "default, paper"),
    ],
)
def test_bad_settings_are_named(overrides, message):
    with pytest.raises(PyhscrfError, match=message):
        Settings.create(**overrides)


def test_every_setting_is_documented():
    page = (Path(__file__).parents[1] / "docs" / "settings.md").read_text(encoding="utf-8")
    assert [field.name for field in dataclasses.fields(Settings) if f"`{field.name}`" not in page] == []
