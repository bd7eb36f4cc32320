import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from spacy_pyhscrf.cli import app
from spacy_pyhscrf.corpus.text import Corpus
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.review.predictions import CorpusPredictions

ASSETS = Path(__file__).resolve().parents[2] / "assets"
MARKUP = "<script>alert(1)</script>"
MARKUP_CLASS = '"><img/src=x/onerror=alert(1)><script>alert(2)</script>'


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "review-cache"))
        yield


@pytest.fixture(scope="session")
def run():
    """Run `spacy pyhscrf ...` in this process, and check its exit code."""

    def invoke(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def cooking(run, tmp_path_factory):
    """A folder with the English demo's files, and a `model` trained on them."""
    folder = shutil.copytree(ASSETS / "cooking-en", tmp_path_factory.mktemp("demo") / "cooking")
    inputs = "--text", folder / "text.txt", "--seeds", folder / "seeds.json"
    run("train", *inputs, "--no-cache", "--output", folder / "model")
    return folder


@pytest.fixture(scope="session")
def awkward(run, tmp_path_factory, kitchen, kitchen_seeds):
    """Like `cooking`, with markup and formulas as words, as seeds and as the name of a class."""
    folder = tmp_path_factory.mktemp("awkward")
    swaps = {"basil": MARKUP, "salmon": "=SUM(1)", "whisk": "<b>whisk</b>", "Season": "=Season"}
    names = {"FOOD": "FOOD", "TOOL": MARKUP_CLASS}
    lines, rows = [], []
    for words, entities in kitchen:
        words, tags = [swaps.get(word, word) for word in words], ["O"] * len(words)
        for start, end, label in entities:
            tags[start:end] = ["B-" + names[label]] + ["I-" + names[label]] * (end - start - 1)
        lines.append(" ".join(words))
        rows += [*map("\t".join, zip(words, tags, strict=True)), ""]
    seeds = {names[label]: [swaps.get(t, t) for t in terms] for label, terms in kitchen_seeds.items()}
    (folder / "text.txt").write_text("\n".join(lines))
    (folder / "test.conll").write_text("\n".join(rows))
    (folder / "seeds.json").write_text(json.dumps(seeds))
    inputs = "--text", folder / "text.txt", "--seeds", folder / "seeds.json", "--pretokenized"
    run("train", *inputs, "--no-cache", "--output", folder / "model")
    return folder


@pytest.fixture(scope="session")
def markup():
    """The word and the class name in `awkward` that would run if they were taken for HTML."""
    return MARKUP, MARKUP_CLASS


@pytest.fixture(scope="session")
def predictions_of():
    """Those of an imaginary model, which gives each (term, class) one probability wherever it stands."""

    def build(sentences, scores, labels=("O", "FOOD", "TOOL")):
        corpus = Corpus.from_words([[sentence.split()] for sentence in sentences])
        words, rows = corpus.strings(0, len(corpus)), []
        for start in range(len(words)):
            for (term, label), probability in scores.items():
                if words[start : start + len(term.split())] == term.split():
                    rows.append((start, start + len(term.split()), labels.index(label), probability))
        *columns, probabilities = np.array(rows).reshape(-1, 4).T
        edges, probabilities = Edges.of(*columns), probabilities.astype(np.float32)
        tagged = probabilities > 0.5
        return CorpusPredictions(
            corpus, labels, edges.take(tagged), probabilities[tagged], edges, probabilities
        )

    return build


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield (
            launched := driver.chromium.launch(
                executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
            )
        )
        launched.close()


@pytest.fixture
def page(browser):
    """A tab that fails the test if a script throws, a dialog opens, or anything is fetched from elsewhere."""
    tab, troubles = browser.new_page(viewport={"width": 1200, "height": 800}), []
    tab.on("pageerror", troubles.append)
    tab.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    own = "http://127.0.0.1:", "file:", "data:"
    tab.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
    yield tab
    tab.close()
    assert not troubles
