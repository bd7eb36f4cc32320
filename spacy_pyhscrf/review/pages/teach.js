// The page as a whole: which tab is drawn, and what each key and button does.

import { drawClasses, drawGroups, resetGroups } from "./classes.js";
import { complain, get, post, refresh, state } from "./client.js";
import { byId, keepingFocus, make, submitting, update } from "./dom.js";
import { CLASS_KEYS, hue } from "./labels.js";
import { drawChanges, drawPrecision, drawQuality } from "./quality.js";
import * as sentences from "./sentences.js";
import { drawSidebar, drawTraining } from "./sidebar.js";
import * as terms from "./terms.js";

const { editor } = sentences;
const TABS = {
  sentences: sentences.draw,
  terms: terms.draw,
  groups: drawGroups,
  classes: drawClasses,
  quality: drawQuality,
  changes: drawChanges,
  precision: drawPrecision,
};

function tab() {
  if (Object.hasOwn(TABS, location.hash.slice(1))) return location.hash.slice(1);
  if (!state.classes.length && !state.can_train) return "groups";
  return state.labelled > 0 || state.advice?.action === "sentences" ? "sentences" : "terms";
}

// Actions

let queue = Promise.resolve();
let failures = 0;
let watching = false;

/**
 * Actions run in turn, and each reads the state only then, so that fast typing loses no key. If one fails,
 * those that were waiting are dropped: they were meant for questions that never came. Resolves to its success.
 */
function run(action, { byUser = true } = {}) {
  const failuresBefore = failures;
  queue = queue.then(async () => {
    if (byUser && failures !== failuresBefore) return false;
    const known = state;
    if (byUser) complain(null);
    const succeeded = await attempt(action);
    if (!state) return false;
    await attempt(sentences.catchUp);
    await attempt(() => keepingFocus(draw));
    if (state !== known) keepTraining();
    return succeeded;
  });
  return queue;
}

async function attempt(step) {
  try {
    await step();
    return true;
  } catch (error) {
    if (error instanceof TypeError) reportError(error); // This is a fault of the page, not of the user.
    failures += 1;
    complain(error.message);
    return false;
  }
}

/** Follow a running training to its end, or start one if enough answers are waiting. */
async function keepTraining() {
  if (state.auto_retrain && state.due) run(() => state.due && post("retrain", { revision: null }), { byUser: false });
  if (watching || !state.training) return;
  watching = true;
  const known = state.quality.trainings.length;
  try {
    for (;;) {
      await new Promise((resume) => setTimeout(resume, 200));
      const { training, trainings } = await get("progress");
      if (!training || trainings !== known) break;
      drawTraining(training);
    }
  } catch {
    // The refresh below fails in the same way, and says why.
  }
  watching = false;
  run(refresh, { byUser: false });
}

const editing = () => tab() === "sentences" && Boolean(sentences.current());

/** An edit of the open sentence is undone or redone before any answer is. */
async function travel(direction, isLocal) {
  if (editing() && isLocal()) return editor[direction]();
  sentences.closeEarlier();
  await post(direction);
  resetGroups();
}

const undo = () => travel("undo", () => editor.canUndo);
const redo = () => travel("redo", () => editor.canRedo);
const retrain = () => state.can_train && post("retrain", { revision: null });
const judge = (right) => state.check.mention && post("judge", { key: state.check.mention.key, right });
const chooseClass = (name) => (editing() ? sentences.label(name) : tab() === "terms" && terms.answer(name));

function toggleCharacters() {
  byId("by-character").checked = editor.byCharacter = !editor.byCharacter;
}

// Drawing

function draw() {
  const shown = tab();
  history.replaceState(null, "", `#${shown}`);
  // The language decides which forms of Han characters the browser draws.
  byId("layout").lang = state.language;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${shown}`;
    byId(link.hash.slice(1)).hidden = link.hash !== `#${shown}`;
  }
  byId("class-bar").hidden = !["sentences", "terms", "classes"].includes(shown);
  update(byId("class-names"), state.classes.map(({ name }) => make("option", { value: name })));
  TABS[shown](run);
  drawSidebar(shown);
  drawControls();
}

/** The controls that depend on the editor too, which changes with no word to the server. */
function drawControls() {
  const active = editing() || (tab() === "terms" && Boolean(state.question));
  const buttons = state.classes.map(({ name }, number) =>
    make("button", { style: hue(state, name), disabled: !active, ariaPressed: String(editing() && editor.selected?.label === name), onclick: () => run(() => chooseClass(name)) },
      CLASS_KEYS[number] && make("kbd", {}, CLASS_KEYS[number].toUpperCase()),
      make("span.name", {}, name)));
  update(byId("palette"), buttons);
  byId("undo").disabled = !state.history.length && !(editing() && editor.canUndo);
  byId("redo").disabled = !state.can_redo && !(editing() && editor.canRedo);
  if (!editing()) return;
  byId("remove-span").disabled = !editor.selected;
  const prompts = [
    [!state.classes.length, "Add a class above to begin."],
    [editor.selected, "Press a class’s key to relabel it, or drag its ends."],
    [editor.selection, "Now press the key of its class."],
    [true, "Mark every entity. Drag over words to add one."],
  ];
  byId("prompt").textContent = prompts.find(([applies]) => applies)[1];
}

// Keys

function sentenceKeys({ shiftKey, altKey }) {
  const move = (by) => () => (shiftKey || altKey ? editor.moveEdge(altKey ? "start" : "end", by) : editor.moveCursor(by));
  const browsing = { arrowup: () => sentences.step(-1), arrowdown: () => sentences.step(1) };
  if (!editing()) return browsing;
  return {
    ...browsing,
    a: sentences.accept,
    enter: sentences.accept,
    " ": sentences.skip,
    x: () => editor.remove(),
    delete: () => editor.remove(),
    backspace: () => (editor.selection ? editor.remove() : undo()),
    arrowleft: move(-1),
    arrowright: move(1),
    escape: () => editor.select(null),
    ".": toggleCharacters,
  };
}

function termKeys({ shiftKey }) {
  const { concordance } = terms;
  const move = (by) => () => (shiftKey ? concordance.move(by, 0) : concordance.move(0, by));
  return state.question && {
    a: () => terms.answer(),
    x: () => terms.answer("O"),
    " ": terms.skip,
    "=": () => terms.linkQuestion(run),
    arrowleft: move(-1),
    arrowright: move(1),
    arrowup: () => concordance.goTo(concordance.line - 1),
    arrowdown: () => concordance.goTo(concordance.line + 1),
    escape: () => concordance.goTo(concordance.line),
  };
}

function actionOf(event) {
  const key = event.key.toLowerCase();
  const back = event.shiftKey ? redo : undo;
  if (event.ctrlKey || event.metaKey) return { z: back, y: redo }[key];
  if (event.altKey && !(editing() && ["arrowleft", "arrowright"].includes(key))) return undefined;
  const chosen = state.classes[[...CLASS_KEYS].indexOf(key)];
  if (chosen && ["sentences", "terms"].includes(tab())) return () => chooseClass(chosen.name);
  const own = { sentences: sentenceKeys, terms: termKeys, precision: () => ({ a: () => judge(true), x: () => judge(false) }) };
  return { u: back, backspace: undo, r: retrain, ...own[tab()]?.(event) }[key];
}

addEventListener("keydown", (event) => {
  // An input method reports the key that begins a word as 229, before it says that it is composing.
  if (!state || event.isComposing || event.keyCode === 229 || event.target.closest("dialog")) return;
  if (event.target.closest("form")) return void (event.key === "Escape" && event.target.blur());
  if ([" ", "Enter"].includes(event.key) && event.target.closest("button, a, input")) return; // It is that control's key.
  if (!actionOf(event)) return;
  event.preventDefault();
  // A key that is held down must not answer questions that nobody has read.
  if (!event.repeat || event.key.startsWith("Arrow")) run(() => actionOf(event)?.());
});

// The mouse

addEventListener("click", (event) => {
  const control = event.target.closest("button, a, .toggle");
  if (!control || !event.detail) return; // A click that a key made has no count.
  // The second click of a double click would land on the next question, or on the seed that has moved up.
  if (event.detail > 1 && !control.matches(".repeatable, .toggle")) {
    event.stopPropagation();
    event.preventDefault();
  }
  // A control that kept the focus after a click would take the next Space for itself.
  if (!control.closest("form, dialog")) setTimeout(() => control.contains(document.activeElement) && document.activeElement.blur());
}, { capture: true });

const buttons = {
  "accept-sentence": sentences.accept,
  "skip-sentence": sentences.skip,
  "discard-sentence": sentences.discard,
  "remove-span": () => editor.remove(),
  "all-sentences": sentences.toggleList,
  accept: () => terms.answer(),
  reject: () => terms.answer("O"),
  same: () => terms.linkQuestion(run),
  skip: terms.skip,
  right: () => judge(true),
  wrong: () => judge(false),
  undo,
  redo,
  retrain,
};
for (const [id, action] of Object.entries(buttons)) byId(id).onclick = () => run(action);
for (const button of document.querySelectorAll("dialog .cancel")) button.onclick = () => button.closest("dialog").close();
byId("by-character").onchange = toggleCharacters;
byId("auto-retrain").onchange = ({ target: { checked } }) => run(() => post("auto-retrain", { on: checked, revision: null }));
byId("find").oninput = () => sentences.draw(run);
byId("find").form.onsubmit = (event) => event.preventDefault();
byId("problem").onclick = () => complain(null);
byId("add-class").onsubmit = submitting((data) => run(async () => {
  await post("answer", { terms: [], label: data.get("label") });
  if (!editing() || !editor.wantsClass) return;
  editor.label(state.history[0].name); // The words that were waiting for a class get the new one.
  document.activeElement.blur();
}));

sentences.watchEdits(drawControls);
addEventListener("hashchange", () => run(resetGroups));
run(refresh);
