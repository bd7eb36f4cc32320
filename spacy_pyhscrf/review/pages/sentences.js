// The Sentences tab: the next sentence or an earlier one in the editor, and the list of those answered.

import { complain, get, post, state } from "./client.js";
import { byId, counted, make, update } from "./dom.js";
import { hue } from "./labels.js";
import { SentenceEditor } from "./sentence-editor.js";

let earlier = null; // the answered sentence that is open, if any
let everything = null; // {revision, sentences}, once the user has asked for the whole list
let onEdit = () => {};

export const editor = new SentenceEditor(byId("sentence"), () => onEdit());
export const current = () => earlier ?? state.sentence;
export const watchEdits = (listener) => (onEdit = listener);
export const closeEarlier = () => (earlier = null);

async function save() {
  const { text } = current();
  await post("label-sentence", { text, spans: editor.spans });
  editor.saved();
}

export async function accept() {
  if (!current()) return;
  if (editor.wantsClass) return complain("The selected words have no class yet. Give them one, or press Esc.");
  await save();
  closeEarlier();
}

/** An earlier sentence is only closed. Its labels go by `discard` alone. */
export const skip = () => (earlier ? closeEarlier() : discard());

export async function discard() {
  if (current()) await post("skip-sentence", { text: current().text });
  closeEarlier();
}

export function label(name) {
  if (editor.selection) editor.label(name);
  else complain("First select some words: drag over them, or use the arrow keys.");
}

/** Open an answered sentence, or for a number past the last, the next question. Corrections are saved first. */
export async function open(number) {
  if (number < 0) return;
  if (earlier?.labelled && editor.canUndo) await save();
  await fetchEarlier(number);
  scrollTo(0, 0);
}

async function fetchEarlier(number) {
  earlier = number < answeredCount() ? { revision: state.revision, ...(await get(`sentences/${number}`)) } : null;
}

const answeredCount = () => (state.recent[0]?.number ?? -1) + 1;
export const step = (by) => open((earlier?.number ?? answeredCount()) + by);

export const toggleList = () => (everything = everything ? null : { sentences: [] });

/** Fetch again what this tab shows besides the state, if the answers have changed. */
export async function catchUp() {
  if (earlier && earlier.revision !== state.revision) await fetchEarlier(earlier.number);
  if (everything && everything.revision !== state.revision) everything = { revision: state.revision, ...(await get("sentences")) };
}

export function draw(run) {
  const sentence = current();
  byId("labelling").hidden = !sentence;
  byId("no-sentence").hidden = Boolean(sentence);
  byId("no-sentence").textContent = state.training ? "Choosing the sentences that are most worth labelling…" : "Every sentence has been answered.";
  if (sentence) {
    editor.show(sentence, state);
    byId("sentence-number").textContent = earlier
      ? `Earlier sentence ${earlier.number + 1} of ${answeredCount()}${earlier.labelled ? "" : ", skipped"}`
      : `Sentence ${answeredCount() + 1}`;
    byId("before").textContent = sentence.before;
    byId("after").textContent = sentence.after;
    byId("accept-sentence").firstChild.textContent = earlier ? "Save " : "Accept ";
    byId("skip-sentence").firstChild.textContent = earlier ? "Cancel " : "Skip ";
    byId("discard-sentence").hidden = !earlier?.labelled;
  }
  drawList(run);
}

function drawList(run) {
  const wanted = everything ? byId("find").value.trim().toLowerCase() : "";
  const matches = ({ text, spans }) => [text, ...spans.map((span) => span.label)].some((part) => part.toLowerCase().includes(wanted));
  const rows = (everything?.sentences ?? state.recent).filter(matches).map(({ number, text, spans, skipped }) => {
    const characters = [...text];
    const cut = (start, end) => characters.slice(start, end).join("");
    const marked = spans.map(({ start, end, label }, i) =>
      [cut(spans[i - 1]?.end ?? 0, start), make("mark", { style: hue(state, label), title: label }, cut(start, end))]);
    return make("button.answered", { data: { key: number }, ariaCurrent: String(number === earlier?.number), onclick: () => run(() => open(number)) },
      make("span.number.quiet", {}, number + 1),
      make(skipped ? "span.text.quiet" : "span.text", { dir: "auto" }, marked, cut(spans.at(-1)?.end ?? 0)),
      skipped && make("span.quiet", {}, "skipped"));
  });
  update(byId("answered-list"), rows);
  byId("answered").hidden = !answeredCount();
  byId("labelled-count").textContent = `${counted(state.labelled, "sentence")} labelled`;
  byId("find").hidden = !everything;
  byId("all-sentences").hidden = !everything && answeredCount() <= state.recent.length;
  byId("all-sentences").textContent = everything ? "Show the latest" : `Show all ${answeredCount()}`;
}
