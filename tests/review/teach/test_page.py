"""The `teach` page in a real browser: terms, classes and training."""

from dataclasses import replace
from pathlib import Path

import pytest
import spacy

from spacy_pyhscrf.review.mentions import Context
from spacy_pyhscrf.review.suggestions import Suggestion

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=20_000)
ASSETS = Path(__file__).resolve().parents[3] / "assets"
TRAINING = 240_000  # milliseconds, with room to compile the kernels


def test_one_key_for_each_answer_and_for_undo_and_redo(session, show):
    page, before = show(session, "terms"), session.saved_seeds()
    first, second, third, fourth, fifth = session.snapshot.questions[:5]
    expect(page.locator("#term")).to_have_text(first.term)
    for key in ("a", "x", "5", "Space"):  # With no wait between them: none may be lost or go to another term.
        page.keyboard.press(key)
    expect(page.locator("#term")).to_have_text(fifth.term)
    after = session.saved_seeds()
    assert first.term in after[first.proposed]
    assert after["O"] == [second.term]
    assert third.term in after["DURATION"]
    assert all(fourth.term not in terms for terms in after.values())
    expect(page.locator("#pending")).to_have_text("3 terms not yet learned")

    for question in (fourth, third, second, first):
        page.keyboard.press("u")
        expect(page.locator("#term")).to_have_text(question.term)
    assert session.saved_seeds() == before
    expect(page.locator("#undo")).to_be_disabled()

    for key in ("Shift+U", "Control+y", "Control+Shift+Z", "Shift+U"):
        page.keyboard.press(key)
    expect(page.locator("#term")).to_have_text(fifth.term)
    assert session.saved_seeds() == after
    expect(page.locator("#redo")).to_be_disabled()


def test_boundaries_are_fixed_by_keys_and_by_dragging(session, show, press):
    page, question = show(session, "terms"), session.snapshot.questions[0]
    line, context = next((i, c) for i, c in enumerate(question.contexts) if i and c.end < len(c.words))
    for key in ["ArrowDown"] * line + ["ArrowRight"]:
        page.keyboard.press(key)
    longer = "".join(context.words[context.start : context.end + 1]).strip()
    expect(page.locator("#term")).to_have_text(longer)
    page.keyboard.press("Escape")
    expect(page.locator("#term")).to_have_text(question.term)

    words = page.locator(".context").nth(line).locator(".word")
    words.nth(context.start).drag_to(words.nth(context.end))
    expect(page.locator("#term")).to_have_text(longer)
    state = press("2")
    assert session.saved_seeds()["TOOL"][-1] == longer
    assert state["question"]["term"] != question.term


def test_classes_are_added_renamed_merged_and_deleted(session, show, press):
    page, before = show(session, "terms"), session.saved_seeds()
    page.locator("#add-class input").press_sequentially(
        "a spice\nunit\n"
    )  # A, Space and U are also commands.
    page.click("nav >> text=Seeds")
    for card, name in ((0, "INGREDIENT"), (4, "quantity")):
        page.locator(".rename input").nth(card).press_sequentially(f"{name}\n")
        expect(page.locator("#history li").first).to_contain_text(name.upper())
    page.get_by_label("Delete the class TOOL").click()
    page.click("#delete-class")
    expect(page.locator("#palette .name")).to_have_text(
        ["INGREDIENT", "ACTION", "QUANTITY", "a spice", "unit"]
    )
    assert session.saved_seeds() == {
        "INGREDIENT": before["FOOD"],
        "ACTION": before["ACTION"],
        "QUANTITY": before["QUANTITY"] + before["DURATION"],
        "a spice": [],
        "unit": [],
    }


def test_a_class_cannot_be_renamed_to_o(session, show):
    page, before = show(session, "classes"), session.saved_seeds()
    page.locator(".rename input").first.press_sequentially("o\n")
    expect(page.locator("#problem")).to_contain_text("means no entity")
    expect(page.locator(".rename input").first).to_have_value("o")
    assert session.saved_seeds() == before


def test_typing_goes_on_through_a_redraw(session, show):
    page = show(session, "classes")
    page.locator(".add input").first.click()
    page.keyboard.type("high heat\nmedium heat\nsugar", delay=15)
    expect(page.get_by_label("Remove medium heat")).to_be_visible()
    expect(page.locator(".add input").first).to_have_value("sugar")
    assert session.saved_seeds()["FOOD"][-2:] == ["high heat", "medium heat"]

    page.locator(".rename input").nth(1).click()  # A renamed class gets a new card.
    page.keyboard.type("UTENSIL\n")
    expect(page.get_by_label("Delete the class UTENSIL")).to_be_visible()
    expect(page.locator(".rename input").nth(1)).to_be_focused()


def test_the_end_of_a_training_keeps_the_tab_and_a_word_being_composed(session, show, press, finish_training):
    page = show(session, "classes")
    press("r")
    field, keyboard = page.locator(".add input").first, page.context.new_cdp_session(page)
    field.press_sequentially("ur ")
    keyboard.send("Input.imeSetComposition", {"text": "たま", "selectionStart": 2, "selectionEnd": 2})
    finish_training.set()
    expect(page.locator("#training")).to_be_hidden()
    keyboard.send("Input.imeSetComposition", {"text": "たまねぎ", "selectionStart": 4, "selectionEnd": 4})
    keyboard.send(
        "Input.dispatchKeyEvent", {"type": "rawKeyDown", "key": "Escape", "windowsVirtualKeyCode": 229}
    )
    keyboard.send("Input.insertText", {"text": "玉ねぎ"})
    expect(field).to_have_value("ur 玉ねぎ")
    expect(page.locator("nav a[aria-current=true]")).to_have_text("Seeds")
    press("Enter")
    assert session.saved_seeds()["FOOD"][-1] == "ur 玉ねぎ"


def test_one_card_of_new_classes_leaves_the_others_as_they_were(session, show, press, finish_training):
    page = show(session, "groups")
    cards, second = page.locator("#group-list form"), [entry.term for entry in session.snapshot.groups[1]]
    count = cards.count()
    press("r")
    cards.nth(1).get_by_role("checkbox").last.uncheck()
    cards.nth(1).get_by_placeholder("Class").fill("SEC")
    cards.nth(0).get_by_placeholder("Class").press_sequentially("FIRST\n")
    expect(cards).to_have_count(count - 1)
    finish_training.set()
    expect(page.locator("#training")).to_be_hidden()
    page.keyboard.press("End")
    page.keyboard.type("OND")
    press("Enter")
    assert session.saved_seeds()["SECOND"] == second[:-1]


def test_a_double_click_acts_once(session, show):
    page, foods = show(session, "terms"), session.saved_seeds()["FOOD"]

    def double_click(button):
        """As a hand does it, with time for the next item to come under the pointer."""
        steps = page.locator("#history li").count()
        button.click()
        expect(page.locator("#history li")).to_have_count(steps + 1)
        page.mouse.down(click_count=2)
        page.mouse.up(click_count=2)

    double_click(page.locator("#accept"))
    page.click("nav >> text=Sentences")
    double_click(page.locator("#accept-sentence"))
    page.click("nav >> text=Seeds")
    double_click(page.get_by_label(f"Remove {foods[0]}"))
    page.click("nav >> text=Quality")  # Actions run in turn, so by now a second one would have run.
    expect(page.locator("#quality")).to_be_visible()
    assert len(session.store.undo_stack) == 3


def test_a_stale_tab_overwrites_nothing(session, show, browser):
    page, first = show(session, "terms"), session.snapshot.questions[0]
    with browser.new_page() as other:
        other.goto(page.url)
        other.click("#accept")
        expect(other.locator("#history li")).to_have_count(1)
    page.keyboard.press("x")
    expect(page.locator("#problem")).to_contain_text("changed elsewhere")
    expect(page.locator("#term")).to_have_text(session.snapshot.questions[1].term)
    assert first.term in session.saved_seeds()[first.proposed] and "O" not in session.saved_seeds()


def test_space_presses_a_button_that_the_keyboard_has_reached(session, show, press):
    page = show(session, "terms")
    page.focus("#reject")
    assert [edit["name"] for edit in press("Space")["history"]] == ["O"]
    page.click("#accept")  # After a click, Space is Skip again.
    expect(page.locator("#history li")).to_have_count(2)
    assert press("Space")["history"][0]["note"] == "skipped"


def test_a_removal_is_not_yet_learned(session, show):
    page = show(session, "classes")
    page.get_by_label("Remove garlic").click()
    expect(page.locator("#pending")).to_have_text("1 term not yet learned")
    assert "garlic" not in session.saved_seeds()["FOOD"]


def test_a_term_is_marked_the_same_as_another_and_set_apart_again(session, show, press):
    page, term = show(session, "terms"), session.snapshot.questions[0].term
    page.keyboard.press("=")
    page.locator("#link input").press_sequentially("Saucepan")
    press("Enter")
    linked = [entry for entry in session.saved_seeds()["TOOL"] if isinstance(entry, dict)]
    assert linked == [{"term": "saucepan", "id": "saucepan"}, {"term": term, "id": "saucepan"}]
    page.click("nav >> text=Seeds")
    page.locator(".chip", has_text="= saucepan").locator(".seed").click()
    page.click("#unlink")
    expect(page.locator("#history li")).to_have_count(2)
    assert session.saved_seeds()["TOOL"][-1] == term


def test_a_narrow_window_shows_every_tab(session, show):
    page = show(session, "sentences")
    page.set_viewport_size({"width": 340, "height": 700})
    for link in page.locator("nav a").all():
        expect(link).to_be_in_viewport(ratio=1)
        link.click()
        expect(link).to_have_attribute("aria-current", "true")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_retraining_shows_what_went_and_an_undo_after_it_outlasts_a_restart(
    session, cooking, open_session, show, press, tmp_path, monkeypatch
):
    monkeypatch.setattr("spacy_pyhscrf.review.teach.state._LISTED_CHANGES", 0)
    counts, seeds = session.snapshot.predictions.term_counts, session.store.answers.by_identity
    term = next(term for (term, _), _ in counts.most_common() if term.isalpha() and term.lower() not in seeds)
    session.answer([term], "O")
    page = show(session, "changes")
    page.keyboard.press("r")
    expect(page.locator("#progress")).to_be_visible()
    page.locator("#went").get_by_text("more").click(timeout=TRAINING)
    expect(page.locator("#went tr")).to_have_count(len(session.snapshot.changes.went))
    expect(page.locator("#went td").get_by_text(term, exact=True)).to_be_visible()
    expect(page.locator("#progress")).to_be_hidden()
    expect(page.locator("#pending")).to_have_text("")
    assert list(spacy.load(tmp_path / "taught").get_pipe("pyhscrf").model.seeds["O"]) == [term]

    press("u")
    restarted = open_session(cooking, model=tmp_path / "taught")
    assert "O" not in restarted.saved_seeds()
    assert restarted.unlearned() == (1, 0)


def test_retraining_runs_by_itself_and_leaves_the_question(
    cooking, open_session, show, press, finish_training
):
    session = open_session(cooking, auto=True)
    page = show(session, "terms")
    assert not any(press("a")["training"] for _ in range(10))
    expect(page.locator("#training")).to_be_visible()
    question = press("a")["question"]["term"]
    finish_training.set()
    expect(page.locator("#pending")).to_have_text("1 term not yet learned")
    expect(page.locator("#term")).to_have_text(question)

    page.uncheck("#auto-retrain")
    for _ in range(10):
        page.keyboard.press("a")
    expect(page.locator("#pending")).to_have_text("11 terms not yet learned")
    assert not press("a")["training"] and len(session.store.trainings) == 1


def test_fifty_verdicts_give_a_precision_that_outlasts_a_retraining(
    session, show, finish_training, monkeypatch
):
    sample = session.snapshot.sample
    assert len({entity.key for entity in sample}) == 50
    page = show(session, "precision")
    expect(page.locator("#mention mark")).to_contain_text(sample[0].context.parts[1])
    for key in "a" * 40 + "x" * 10:
        page.keyboard.press(key)
    expect(page.locator("#estimate")).to_contain_text("50 of 50 judged")
    expect(page.locator("#estimate")).to_contain_text("80% precision, between 67% and 89%")
    expect(page.locator("#check")).to_be_hidden()

    monkeypatch.setattr("spacy_pyhscrf.review.teach.snapshot.sample_entities", lambda _: [])
    finish_training.set()
    page.keyboard.press("r")
    expect(page.locator("#estimate")).to_contain_text("Before the retraining, precision was 80% (67% to 89%)")


def test_japanese_from_no_seeds_to_the_first_question(open_session, show, press):
    session = open_session(ASSETS / "cooking-ja", lang="ja", pretokenized=True)
    page = show(session)
    group = page.locator("#group-list form", has=page.locator("input[value=砂糖]"))
    offered = group.get_by_role("checkbox").evaluate_all("boxes => boxes.map(box => box.value)")
    group.get_by_role("checkbox").last.uncheck()
    group.get_by_placeholder("Class").fill("食材")
    press("Enter")
    assert session.saved_seeds() == {"食材": offered[:-1]}
    page.click("#retrain")
    page.click("nav >> text=Terms")
    expect(page.locator("#proposal .label")).to_have_text("食材", timeout=TRAINING)
    assert " " not in page.locator(".context").first.text_content()


def test_markup_stays_text(awkward, open_session, show, press, markup):
    word, name = markup
    session = open_session(awkward, pretokenized=True)
    page = show(session, "sentences")

    def check(selector, text):
        expect(page.locator(selector).get_by_text(text).first).to_be_visible()
        assert page.locator("body script, body img, #layout b:not(.score b)").count() == 0

    while not (word in (sentence := session.next_sentence().text) and "the " in sentence):
        session.skip_sentence(sentence)
    page.reload()
    check("#sentence", word)
    check("#palette", name)
    for key in ("ArrowRight", "2"):
        page.keyboard.press(key)
    check("#sentence", name)
    press("Enter")
    check("#answered-list", word)
    check("#history", word)
    press("u")

    page.click("nav >> text=Seeds")
    check("#class-list", "<b>whisk</b>")
    page.locator(".add input").first.press_sequentially(f"{word}\n")
    page.locator(".seed", has_text=word).click()
    check("#link", word)
    page.keyboard.press("Escape")
    page.click("#undo")
    expect(page.locator(".seed", has_text=word)).to_have_count(0)

    session.answer([word], "O")
    session.retrain()
    session.wait()
    page.click("nav >> text=Changes")
    page.reload()
    check("#went", word)
    page.click("nav >> text=Precision")
    while not page.locator("#mention mark").text_content().endswith(name):
        judged = press("a")["check"]["judged"]
        expect(page.locator("#estimate")).to_contain_text(f"{judged} of")
    check("#mention", name)


def test_markup_in_a_question_stays_text(awkward, open_session, show, markup):
    session = open_session(awkward, pretokenized=True)
    question = Suggestion(*markup, 0.5, 1, [Context(("a ", markup[0]), 1, 2)])
    session.snapshot = replace(session.snapshot, questions=[question])
    page = show(session, "terms")
    for part, text in ("#term", markup[0]), ("#contexts", markup[0]), ("#proposal", markup[1]):
        expect(page.locator(part)).to_contain_text(text)
    assert page.locator("body script, body img").count() == 0
