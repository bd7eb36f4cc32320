"""A user's terms, from training on raw text to the entities of a stored pipeline."""

import pytest
import spacy
from spacy.tokens import Doc

from spacy_pyhscrf.tokenizers import blank_pipeline

pytestmark = pytest.mark.filterwarnings("ignore::spacy_pyhscrf.errors.PyhscrfWarning")
FRAMES = "I use {} daily.", "We like {}.", "They asked for {} again.", "Nothing happened today."


def trained(language, texts, **inputs):
    nlp = blank_pipeline(language)
    nlp.add_pipe("pyhscrf", config={"retokenize": True, "settings": {"threads": 1}})
    summary = nlp.get_pipe("pyhscrf").fit(texts, general=["it is a day ."], **inputs)
    loaded = spacy.util.load_model_from_config(nlp.config).from_bytes(nlp.to_bytes())
    return summary, lambda text: [entity.text for entity in loaded(text).ents]


def test_seeds_are_counted_and_tagged_whole_and_without_marks():
    terms = ["vitamin D", "IgG", "Yippee! Mail", "marjoram"]
    texts = [frame.format(term.replace("ram", "ram\u200b")) for frame in FRAMES for term in terms]
    summary, entities = trained("en", texts, seeds={"X": terms})
    assert summary.seed_matches == {"X": dict.fromkeys(terms, 3)}
    assert entities("We like vitamin D. I use Yippee! Mail daily. We like IgG.") == [
        "vitamin D",
        "Yippee! Mail",
        "IgG",
    ]
    assert entities("I use marjoram\u200b daily.") == ["marjoram"]


def test_an_annotated_entity_outranks_the_sentence_rule_in_tagging():
    nlp = spacy.blank("en")
    words = ["I", "use", "Yippee", "!", "Mail", "daily", "."]
    doc = Doc(nlp.vocab, words, ents=["O", "O", "B-X", "I-X", "I-X", "O", "O"])
    _, entities = trained("en", [], annotations=[doc] * 20)
    assert entities("I use Yippee! Mail daily.") == ["Yippee! Mail"]


def test_a_stored_model_keeps_its_languages_folding():
    texts = ["Dün DİYARBAKIR çok sıcaktı.", "Diyarbakır'da yaşıyor.", "Hava güzel."] * 3
    summary, entities = trained("tr", texts, seeds={"CITY": ["Diyarbakır"]})
    assert summary.seed_matches == {"CITY": {"Diyarbakır": 6}}
    assert entities("Dün DİYARBAKIR çok sıcaktı.") == ["DİYARBAKIR"]
