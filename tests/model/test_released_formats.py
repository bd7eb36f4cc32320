"""A pipeline stored by each released format must open, and give what it gave then. Never regenerate one.

Each folder holds one pipeline three times: from `nlp.to_disk`, from `nlp.to_bytes` and from `pickle.dumps`.
"""

import json
import pickle
from pathlib import Path

import pytest
import spacy

from spacy_pyhscrf.model.archive import FORMAT


def from_bytes(data):
    nlp = spacy.blank("xx")
    nlp.add_pipe("pyhscrf")
    return nlp.from_bytes(data)


OPENERS = {
    "folder": lambda folder: spacy.load(folder / "pipeline"),
    "bytes": lambda folder: from_bytes((folder / "pipeline.bytes").read_bytes()),
    "pickle": lambda folder: pickle.loads((folder / "pipeline.pickle").read_bytes()),
}


@pytest.mark.parametrize("stored_as", OPENERS)
@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_pipeline_gives_its_expected_output_and_still_does_when_saved_again(version, stored_as):
    folder = Path(__file__).with_name(f"format-{version}")
    opened = OPENERS[stored_as](folder)
    for nlp in opened, from_bytes(opened.to_bytes()):
        for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
            doc = nlp(case["text"])
            group = doc.spans["pyhscrf"]
            assert [[span.text, span.label_] for span in group] == case["entities"]
            assert group.attrs["scores"] == pytest.approx(case["scores"], abs=1e-3)
            assert [span.id_ for span in group] == case.get("ids", [""] * len(group))
