"""Make the tutorial's screenshots from the cooking demos: `python docs/screenshots.py [en] [ja]`.

It needs the `test` extra, Pillow, `chromium` on PATH, and the fonts Inter and Noto Sans CJK. A simulated user
gives the answers, by looking terms up in the English demo's test set and seeds.
"""

import io
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from spacy_pyhscrf.formats import read_annotations
from spacy_pyhscrf.tokenizers import blank_pipeline

ROOT = Path(__file__).resolve().parents[1]
PYHSCRF = [sys.executable, "-m", "spacy", "pyhscrf"]
WIDTH, HEIGHT = 1140, 720
ROUNDS = 36, 18, 18, 18  # sentences before each retraining


def save(page: Page, name: str, height: int = HEIGHT) -> None:
    page.mouse.move(0, 0)
    clip: Any = {"x": 0, "y": 0, "width": WIDTH, "height": height}
    shot = page.screenshot(full_page=True, clip=clip, animations="disabled")
    small = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, dither=Image.Dither.NONE, kmeans=2)
    small.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def call(page: Page, action: str, **fields: object) -> Any:
    return page.request.post(
        f"{page.url.partition('#')[0]}api/{action}",
        data=json.dumps(fields),
        headers={"Content-Type": "application/json"},
    ).json()


def open_tab(page: Page, tab: str) -> None:
    """Wait for any training to end, and show a tab as it then is."""
    page.evaluate("tab => location.hash = tab", tab)
    page.reload()
    page.wait_for_selector("nav a[aria-current=true]")
    expect(page.locator("#training")).to_be_hidden(timeout=600_000)


@contextmanager
def teaching(page: Page, folder: Path, options: str) -> Iterator[None]:
    command = [*PYHSCRF, "teach", "--port", "0", "--no-browser", *options.split()]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            page.goto(
                next(found[0] for line in server.stderr or () if (found := re.search(r"http://\S+", line)))
            )
            open_tab(page, "terms")
            yield
        finally:
            server.terminate()


def known_classes(folder: Path) -> dict[str, str]:
    records = read_annotations(folder / "test.conll", blank_pipeline("en"))
    seeds = json.loads((folder / "seeds.json").read_text())
    known = {span.text.lower(): span.label_ for record in records for span in record.doc.ents}
    return known | {term: label for label, terms in seeds.items() for term in terms}


def corrected(sentence: dict[str, Any], known: dict[str, str]) -> list[dict[str, Any]]:
    """The known terms of a sentence, and those of the model's spans that overlap none."""
    terms = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    found = re.finditer(rf"\b(?:{terms})\b", sentence["text"].lower())
    spans = [{"start": match.start(), "end": match.end(), "label": known[match[0]]} for match in found]
    free = (
        s for s in sentence["spans"] if all(s["end"] <= t["start"] or t["end"] <= s["start"] for t in spans)
    )
    return [*spans, *free]


def english(page: Page, folder: Path) -> None:
    def run(command: str) -> None:
        subprocess.run([*PYHSCRF, *command.split()], cwd=folder, check=True)

    known = known_classes(folder)
    with teaching(page, folder, "--text text.txt --seeds seeds.json --output model"):
        state = call(page, "auto-retrain", on=True)
        for number in range(30):
            if number == 8:
                open_tab(page, "terms")
                save(page, "teach-terms")
            term = state["question"]["term"]
            label = known.get(term.lower())
            state = (
                call(page, "answer", terms=[term], label=label) if label else call(page, "skip", term=term)
            )
        call(page, "retrain")
        open_tab(page, "changes")
        save(page, "teach-changes")
        for count in ROUNDS:
            state = call(page, "auto-retrain", on=True)
            for _ in range(count):
                sentence = state["sentence"]
                state = call(page, "label-sentence", text=sentence["text"], spans=corrected(sentence, known))
            call(page, "retrain")
            open_tab(page, "sentences")
        open_tab(page, "quality")
        save(page, "teach-quality", 900)
        sentence = call(page, "auto-retrain", on=False)["sentence"]
        while not (sentence["before"] and sentence["after"] and len(sentence["spans"]) >= 4):
            spans = corrected(sentence, known)
            sentence = call(page, "label-sentence", text=sentence["text"], spans=spans)["sentence"]
        open_tab(page, "sentences")
        page.locator("#sentence mark").nth(1).click()
        save(page, "teach-sentences")
    run("report model --text text.txt --output report.html")
    page.goto((folder / "report.html").as_uri())
    save(page, "report", 790)


def japanese(page: Page, folder: Path) -> None:
    with teaching(page, folder, "--text text.txt --lang ja --pretokenized --answers first.json"):
        open_tab(page, "groups")
        save(page, "teach-groups-ja", 560)
    with teaching(page, folder, "--text text.txt --lang ja --pretokenized --seeds seeds.json"):
        open_tab(page, "sentences")
        save(page, "teach-sentences-ja", 560)


def main() -> None:
    with tempfile.TemporaryDirectory() as workspace, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
        page.set_default_timeout(120_000)
        demos = {"en": english, "ja": japanese}
        for language in sys.argv[1:] or demos:
            folder = shutil.copytree(ROOT / "assets" / f"cooking-{language}", Path(workspace) / language)
            demos[language](page, folder)


if __name__ == "__main__":
    main()
