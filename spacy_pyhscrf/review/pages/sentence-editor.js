// One sentence, whose spans the user adds, removes, resizes and relabels. Offsets count code points, as the
// server's do, and never the UTF-16 units of a JavaScript string.

import { fill, make } from "./dom.js";
import { hue } from "./labels.js";

// In these scripts a word's ends are a tokenizer's guess, so a span may end at any character.
const UNSPACED = /[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;

const overlap = (a, b) => a.start < b.end && b.start < a.end;
const same = (a, b) => a.start === b.start && a.end === b.end;
const inOrder = (ranges) => ranges.toSorted((a, b) => a.start - b.start);

function segments(text, granularity) {
  let end = 0;
  return Array.from(new Intl.Segmenter(undefined, { granularity }).segment(text), ({ segment }) =>
    ({ start: end, end: (end += [...segment].length), text: segment }));
}

export class SentenceEditor {
  sentence = null;
  selection = null; // {start, end}. If a span has these very ends, that span is selected.
  wantsClass = false; // The user has picked out words, and not only moved the cursor on to them.
  byCharacter = false;
  #drafts = new Map(); // By text: {spans, past, future}. They are kept, so that undo brings back the user's edits.
  #draft = null;
  #drag = null;

  constructor(element, onChange) {
    this.element = element;
    this.onChange = onChange;
    element.addEventListener("pointerdown", (event) => this.#press(event));
    addEventListener("pointermove", (event) => this.#drag && this.#dragTo(event));
    addEventListener("pointerup", () => this.#drag && this.#release());
    addEventListener("pointercancel", () => (this.#drag = null));
  }

  get spans() { return this.#draft.spans; }
  get selected() { return this.selection && this.spans.find((span) => same(span, this.selection)); }
  get canUndo() { return this.#draft.past.length > 0; }
  get canRedo() { return this.#draft.future.length > 0; }

  /** A new model alone changes no span: the user may have read them, and be about to accept them. */
  show(sentence, state) {
    const other = sentence.text !== this.sentence?.text;
    const known = ({ label }) => state.classes.some(({ name }) => name === label);
    let draft = this.#drafts.get(sentence.text);
    const outdated = draft && !draft.past.length && !draft.accepted && draft.revision !== state.revision;
    if (!draft || outdated || !draft.spans.every(known) || (other && sentence.labelled)) {
      draft = { spans: sentence.spans, past: [], future: [], revision: state.revision };
      this.#drafts.set(sentence.text, draft);
    }
    const looks = JSON.stringify(state.classes.map(({ name, hue }) => [name, hue]));
    if (!other && draft === this.#draft && looks === this.looks) return;
    Object.assign(this, { sentence, state, looks });
    this.#draft = draft;
    if (other) this.#read(sentence);
    this.#draw();
  }

  /** The server has the spans now, so the next undo is the server's. */
  saved() {
    Object.assign(this.#draft, { past: [], future: [], accepted: true });
    this.sentence = null;
  }

  rename(old, name) {
    const renamed = (spans) => spans.map((span) => (span.label === old ? { ...span, label: name } : span));
    for (const [text, { spans, past, future, ...rest }] of this.#drafts) {
      this.#drafts.set(text, { ...rest, spans: renamed(spans), past: past.map(renamed), future: future.map(renamed) });
    }
  }

  /** Make the selection a span of this class, in place of any that it touches. */
  label(name) {
    this.#put({ start: this.selection.start, end: this.selection.end, label: name });
  }

  remove(range = this.selection) {
    this.wantsClass = false;
    if (range) this.#edit(this.spans.filter((span) => !overlap(span, range)));
  }

  undo() { this.#step(this.#draft.past, this.#draft.future); }
  redo() { this.#step(this.#draft.future, this.#draft.past); }

  select(range, wantsClass = false) {
    this.selection = range && { start: range.start, end: range.end };
    this.wantsClass = wantsClass && !this.selected;
    this.#draw();
  }

  /** Select the next span or unmarked word, forwards (1) or backwards (-1). */
  moveCursor(by) {
    const units = this.byCharacter ? this.visible : this.words;
    const stops = inOrder([...this.spans, ...units.filter((unit) => !this.spans.some((span) => overlap(span, unit)))]);
    const from = this.selection;
    this.select(by > 0
      ? (stops.find((stop) => from && stop.start >= from.end) ?? stops[0])
      : (stops.findLast((stop) => from && stop.end <= from.start) ?? stops.at(-1)));
  }

  /** Move the selection's "start" or "end" by one word or character. A selected span is resized with it. */
  moveEdge(edge, by) {
    if (!this.selection) return this.moveCursor(by);
    const [now, places] = [this.selection[edge], this.#pieces(this.byCharacter).map((piece) => piece[edge])];
    const range = { ...this.selection, [edge]: by > 0 ? places.find((at) => at > now) : places.findLast((at) => at < now) };
    if (!(range.start < range.end)) return;
    if (this.selected) this.#put({ ...this.selected, ...range }, this.selected);
    else this.select(range, true);
  }

  #read({ text, words }) {
    const hasInk = (segment) => segment.text.trim();
    this.characters = segments(text, "grapheme");
    this.visible = this.characters.filter(hasInk);
    // A tokenizer may cut between a letter and its accent, which the page draws as one character.
    const whole = ([start, end]) => this.visible.filter((character) => start <= character.start && character.start < end);
    const known = words.map(whole).filter((parts) => parts.length).map((parts) => ({ start: parts[0].start, end: parts.at(-1).end }));
    this.words = known.length ? known : segments(text, "word").filter(hasInk);
    this.selection = null;
    this.wantsClass = false;
  }

  /** The smallest things that a span is made of. */
  #pieces(byCharacter) {
    if (byCharacter) return this.visible;
    return this.words.flatMap((word) => {
      const characters = this.visible.filter((character) => overlap(character, word));
      return characters.some(({ text }) => UNSPACED.test(text)) ? characters : [word];
    });
  }

  #put(span, replaced = null) {
    this.selection = { start: span.start, end: span.end };
    this.wantsClass = false;
    this.#edit(inOrder([...this.spans.filter((other) => other !== replaced && !overlap(other, span)), span]));
  }

  #edit(spans) {
    if (JSON.stringify(spans) !== JSON.stringify(this.spans)) {
      Object.assign(this.#draft, { spans, past: [...this.#draft.past, this.spans], future: [] });
    }
    this.#draw();
  }

  #step(source, target) {
    target.push(this.spans);
    this.#draft.spans = source.pop();
    this.select(null);
  }

  #press(event) {
    if (event.button !== 0 || event.target.closest("button")) return;
    document.activeElement.blur();
    const mark = event.target.closest("mark");
    const span = mark && this.spans.find(({ start }) => start === Number(mark.dataset.start));
    const byCharacter = this.byCharacter || event.altKey;
    const [character, edge] = [this.#characterAt(event), event.target.dataset.edge];
    const pieces = this.#pieces(byCharacter);
    // A handle moves one end of its span, so the drag is anchored at the other.
    const anchor = edge ? { start: edge === "end" ? span.start : span.end - 1, end: edge === "end" ? span.start + 1 : span.end } : null;
    this.#drag = { x: event.clientX, y: event.clientY, pieces, resized: edge && span, anchor: anchor ?? this.#pieceOf(pieces, character) };
    this.select(span ?? (byCharacter ? character : this.#pieceOf(this.words, character)), true);
  }

  #dragTo(event) {
    const drag = this.#drag;
    drag.moved ||= Math.hypot(event.clientX - drag.x, event.clientY - drag.y) > 5;
    if (!drag.moved) return;
    const piece = this.#pieceOf(drag.pieces, this.#characterAt(event));
    const range = { start: Math.min(drag.anchor.start, piece.start), end: Math.max(drag.anchor.end, piece.end) };
    if (!same(range, this.selection)) this.select(range, true);
  }

  #release() {
    const { resized } = this.#drag;
    this.#drag = null;
    if (resized) this.#put({ ...resized, ...this.selection }, resized);
  }

  #pieceOf(pieces, character) {
    return pieces.find((piece) => overlap(piece, character)) ?? character;
  }

  /** The character nearest to the pointer, on the nearest line. */
  #characterAt({ clientX: x, clientY: y }) {
    const distances = this.visible.map(({ element }) => {
      const { left, right, top, bottom } = element.getBoundingClientRect();
      return 1000 * Math.max(top - y, y - bottom, 0) + Math.max(left - x, x - right, 0);
    });
    return this.visible[distances.indexOf(distances.reduce((a, b) => Math.min(a, b)))];
  }

  #draw() {
    const { selected, selection } = this;
    for (const character of this.characters) {
      const picked = selection && !selected && overlap(character, selection);
      character.element = make(picked ? "span.char.picked" : "span.char", { data: { at: character.start } }, character.text);
    }
    const between = (start, end) =>
      this.characters.filter((character) => start <= character.start && character.start < end).map(({ element }) => element);
    const parts = this.spans.map((span, number) => [
      between(this.spans[number - 1]?.end ?? 0, span.start),
      make(span === selected ? "mark.selected" : "mark", { style: hue(this.state, span.label), data: { start: span.start } },
        make("span.handle", { data: { edge: "start" } }),
        between(span.start, span.end),
        make("span.tag", {}, span.label),
        make("span.handle", { data: { edge: "end" } }),
        make("button.remove", { ariaLabel: "Remove this span", tabIndex: -1, onclick: () => this.remove(span) })),
    ]);
    fill(this.element, parts, between(this.spans.at(-1)?.end ?? 0, Infinity));
    this.onChange();
  }
}
