"""Labelling sentences in a real browser."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=20_000)


@pytest.fixture
def unlabelled(cooking, open_session, show):
    """A page with two classes and no model, on a text of one sentence."""

    def visit(text, lang="en", **options):
        session = open_session(cooking, text=text, lang=lang, **options)
        for name in "FOOD", "TOOL":
            session.answer([], name)
        return session, show(session, "sentences")

    return visit


def character(page, at):
    return page.locator(f"#sentence .char[data-at='{at}']")


def keys(page, names):
    for name in names.split():
        page.keyboard.press(name)


def test_spans_are_added_resized_relabelled_and_removed_by_keys(unlabelled, press):
    session, page = unlabelled("Fry two red onions in a cast iron pan")
    keys(page, "ArrowRight 1 ArrowRight ArrowRight Shift+ArrowRight Shift+ArrowRight 2 Shift+ArrowLeft 1")
    keys(page, "Escape ArrowLeft 2 Alt+ArrowLeft Alt+ArrowLeft Alt+ArrowLeft Alt+ArrowRight ArrowRight x")
    expect(page.locator("#sentence .tag")).to_have_text(["FOOD", "TOOL"])
    keys(page, "u")
    expect(page.locator("#sentence .tag")).to_have_text(["FOOD", "FOOD", "TOOL"])
    keys(page, "Shift+U")
    press("Enter")
    assert session.saved_spans() == [("red onions", "FOOD"), ("cast iron pan", "TOOL")]
    expect(page.locator("#no-sentence")).to_be_visible()

    press("u")  # The sentence comes back as the user left it.
    expect(page.locator("#sentence .tag")).to_have_text(["FOOD", "TOOL"])
    assert session.saved_sentences() == []


def test_the_mouse_snaps_to_words_unless_asked_not_to(unlabelled, press):
    session, page = unlabelled("👩‍🍳 Fry red onions in 2pans today")  # The cook is three code points.
    character(page, 9).drag_to(character(page, 13))
    page.keyboard.press("Enter")
    expect(page.locator("#problem")).to_contain_text("no class yet")
    page.click("#palette >> text=FOOD")
    page.locator("#sentence .handle[data-edge=start]").drag_to(character(page, 14))
    character(page, 30).click()
    page.click("#palette >> text=TOOL")
    page.locator("#sentence mark").last.hover()
    page.locator("#sentence .remove").last.click()
    page.check("#by-character")
    character(page, 26).drag_to(character(page, 23))
    page.keyboard.press("2")
    press("a")
    assert session.saved_spans() == [("onions", "FOOD"), ("pans", "TOOL")]


def test_japanese_and_chinese_are_labelled_by_character(unlabelled, press):
    session, page = unlabelled("𠮷田 さん が 新玉ねぎ を 铁锅 で 炒める", lang="ja", pretokenized=True)
    character(page, 6).drag_to(character(page, 8))
    page.keyboard.press("1")
    character(page, 10).click()
    keys(page, "2 Alt+ArrowRight")
    press("Enter")
    assert session.saved_spans() == [("玉ねぎ", "FOOD"), ("锅", "TOOL")]


def test_a_sentence_has_the_models_spans_and_its_neighbours(session, show, press):
    page, texts = show(session, "sentences"), [doc.text for doc in session.retrainer.texts]
    for _ in range(6):
        expect(page.locator("#sentence")).to_contain_text(session.next_sentence().text.split()[0])
        before, after = page.text_content("#before"), page.text_content("#after")
        count = press("Enter")["labelled"]
        expect(page.locator("#sentence-number")).to_have_text(f"Sentence {count + 1}")
        line = session.saved_sentences()[-1]
        text, start = texts[line["document"]], line["offset"]
        rest = text[:start].strip(), text[start + len(line["text"]) :].strip()
        assert text[start:].startswith(line["text"])
        assert rest[0].endswith(before) and rest[1].startswith(after)
        assert (bool(before), bool(after)) == tuple(map(bool, rest))
    first = session.saved_sentences()[0]
    tagged = session.retrainer.nlp(texts[first["document"]]).ents
    within = [e for e in tagged if 0 <= e.start_char - first["offset"] < len(first["text"])]
    assert within and session.saved_spans(0) == [(entity.text, entity.label_) for entity in within]
    assert {line["selection"] for line in session.saved_sentences()} == {"chosen", "random"}


def test_any_earlier_sentence_can_be_corrected_or_discarded(session, show, press):
    skipped = session.next_sentence().text
    session.skip_sentence(skipped)
    for _ in range(6):
        session.label_sentence(session.next_sentence().text, [])
    page, before = show(session, "sentences"), session.saved_sentences()
    keys(page, "ArrowUp ArrowUp ArrowRight 2 ArrowDown")  # Moving on saves the correction.
    expect(page.locator("#sentence-number")).to_have_text("Earlier sentence 7 of 7")
    page.click("#discard-sentence")
    expect(page.locator("#sentence-number")).to_have_text("Sentence 8")
    after = session.saved_sentences()
    assert after == [*before[:4], before[4] | {"spans": after[4]["spans"]}]
    assert [span["label"] for span in after[4]["spans"]] == ["TOOL"]

    page.click("#all-sentences")
    page.fill("#find", skipped)
    page.locator(".answered").click()
    expect(page.locator("#sentence-number")).to_have_text("Earlier sentence 1 of 7, skipped")
    press("Enter")
    assert session.saved_sentences()[0]["text"] == skipped


def test_neither_a_training_nor_a_renaming_loses_an_edit(session, show, press, finish_training):
    session.label_sentence(session.next_sentence().text, [{"start": 0, "end": 2, "label": "TOOL"}])
    page, text = show(session, "sentences"), session.next_sentence().text
    press("r")
    keys(page, "ArrowLeft 2")
    finish_training.set()
    expect(page.locator("#training")).to_be_hidden()
    page.click("nav >> text=Seeds")
    page.locator(".rename input").nth(1).press_sequentially("duration\n")
    page.click("nav >> text=Sentences")
    expect(page.locator("#sentence .tag").last).to_have_text("DURATION")
    press("Enter")
    assert session.saved_sentences()[-1]["text"] == text
    assert session.saved_spans(0)[0][1] == session.saved_spans(1)[-1][1] == "DURATION"
    assert "pan" in session.saved_seeds()["DURATION"]
