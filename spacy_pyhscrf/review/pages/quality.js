// The tabs that show how good the model is: Quality, Changes and Precision.

import { get, state } from "./client.js";
import { byId, counted, make, percent, update } from "./dom.js";
import { hue, label } from "./labels.js";

const MEASURES = { p: "Precision", r: "Recall", f: "F" };
const PLOTTED = 40; // trainings

export const points = (share) => String(Math.round(100 * share));
export const interval = (scores, key) => `${points(scores[`${key}_low`])}–${points(scores[`${key}_high`])}`;

/** A value and its interval on a scale from 0 to 1. */
const scale = (value, low, high) =>
  make("div.scale", { style: { "--value": value, "--low": low, "--high": high } }, make("div.band", {}), make("div.point", {}));
export const scaleOf = (scores, key) => scale(scores[key], scores[`${key}_low`], scores[`${key}_high`]);

export function noEstimate() {
  const { labelled, quality: { needed, note } } = state;
  if (!state.trained) return "There is no model yet.";
  if (labelled < needed) return `Label about ${needed} sentences to learn how good it is, and what it misses.`;
  return (!state.pending_sentences && note) || "The next training should give the first estimate.";
}

export function drawQuality() {
  const { estimate, classes, trainings } = state.quality;
  if (!estimate) return update(byId("quality"), make("p.card.empty", {}, noEstimate()));
  const figures = Object.entries(MEASURES).map(([key, name]) =>
    make("div.measure", {}, make("h3", {}, name),
      make("p", {}, make("span.figure", {}, points(estimate[key])), " ", make("span.quiet", {}, interval(estimate, key))),
      scaleOf(estimate, key)));
  const weakest = classes.toSorted((a, b) => a.f - b.f)[0];
  const rows = state.classes.map(({ name }) => classes.find((scores) => scores.name === name) ?? { name, entities: 0 }).map((scores) =>
    make("tr", { style: hue(state, scores.name) },
      make("td", {}, label(state, scores.name), classes.length > 1 && scores === weakest && make("small.bad", {}, " weakest")),
      make("td.number.quiet", {}, scores.entities),
      scores.entities > 0 ? Object.keys(MEASURES).map((key) => cell(scores, key)) : make("td.quiet", { colSpan: 3 }, "The random sentences have no span of this class yet.")));
  const method = `Cross-validated on the ${estimate.sentences} labelled sentences that were drawn at random. Each range is a 95% interval.`;
  update(byId("quality"),
    make("div.card.stack", {},
      make("div.columns.measures", {}, figures),
      make("table.scores", {}, header("Class", "Spans"), rows),
      make("p.quiet.hint", {}, method)),
    trainingHistory(trainings));
}

const header = (first, ...counts) =>
  make("tr", {}, make("th", {}, first), counts.map((name) => make("th.number", {}, name)), Object.values(MEASURES).map((name) => make("th.score", {}, name)));

const cell = (scores, key) =>
  make("td.score", {}, make("b", {}, points(scores[key])), " ", make("small.quiet", {}, interval(scores, key)), scaleOf(scores, key));

function trainingHistory(trainings) {
  const measured = trainings.map((training, i) => ({ ...training, number: i + 1 })).filter(({ estimate }) => estimate);
  const columns = measured.slice(-PLOTTED).map(({ estimate, sentences }) =>
    make("div", { title: `F ${points(estimate.f)} (${interval(estimate, "f")}) with ${counted(sentences, "sentence")}` },
      scaleOf(estimate, "f"), make("small.quiet", {}, sentences)));
  const rows = measured.toReversed().map(({ number, seeds, sentences, estimate }) =>
    make("tr", {}, make("td", {}, number), make("td.number", {}, seeds), make("td.number", {}, sentences),
      Object.keys(MEASURES).map((key) => cell(estimate, key))));
  return measured.length > 0 && make("div.history.card.stack", {},
    make("h3", {}, "F after each training, by sentences labelled"),
    make("div.plot", {}, make("div.axis.quiet", {}, ["100", "50", "0"].map((tick) => make("small", {}, tick))), columns),
    make("table.scores", {}, header("Training", "Seeds", "Sentences"), rows));
}

let allChanges = null; // {of, changes}: the whole lists, and the short ones that they stand for

export function drawChanges(run) {
  const warnings = state.warnings.map((warning) => make("p.bad", {}, warning));
  if (!state.changes) {
    const note = "Give some answers and retrain. The terms that came and went will be listed here.";
    return update(byId("changes"), warnings, make("p.empty", {}, note));
  }
  const showAll = () => run(async () => (allChanges = { of: JSON.stringify(state.changes), ...(await get("changes")) }));
  const column = (id, title, { total, terms }) => {
    const rows = terms.map(({ term, before, after, mentions }) =>
      make("tr", {},
        make("td", {}, term),
        make("td.number", {}, before && label(state, before), before && after && " → ", after && label(state, after)),
        make("td.number.quiet", {}, mentions)));
    return make("div.stack", { id },
      make("div", {}, make("div.figure", {}, total.toLocaleString("en")), make("h3", {}, title)),
      make("table", {}, rows),
      total > rows.length && make("button", { onclick: showAll }, `Show ${(total - rows.length).toLocaleString("en")} more`));
  };
  const { came, went, moved } = allChanges?.of === JSON.stringify(state.changes) ? allChanges.changes : state.changes;
  update(byId("changes"),
    make("h2", {}, "What the last training changed"),
    warnings,
    make("div.columns", {},
      column("came", "terms came", came), column("went", "terms went", went),
      moved.total > 0 && column("moved", "changed class", moved)));
}

export function drawPrecision() {
  const { mention, size, judged, right, low, high, earlier, verdicts } = state.check;
  byId("check").hidden = !mention;
  if (mention) {
    const { words, start, end, name } = mention;
    const entity = words.slice(start, end).join("");
    update(byId("mention"),
      words.slice(0, start).join(""),
      make("mark", { style: hue(state, name) }, entity.trimEnd(), label(state, name)),
      entity.slice(entity.trimEnd().length) + words.slice(end).join(""));
  }
  const before = earlier
    ? `Before the retraining, precision was ${percent(earlier.right / earlier.judged)} (${percent(earlier.low)} to ${percent(earlier.high)}) on ${counted(earlier.judged, "verdict")}. A new model needs a new sample.`
    : !judged && verdicts > 0 && "Your verdicts so far were on an earlier model. A new model needs a new sample.";
  const note = before && make("p.earlier.quiet", {}, before);
  if (!size) return update(byId("estimate"), make("p.empty", {}, "There are no predictions to judge yet."), note);
  if (!judged) return update(byId("estimate"), make("p.quiet", {}, `Judge ${counted(size, "random prediction")} to estimate precision.`), note);
  update(byId("estimate"),
    make("div.row.spread", {},
      make("p", {}, make("span.figure", {}, percent(right / judged)), ` precision, between ${percent(low)} and ${percent(high)} with 95% confidence`),
      make("p.quiet", {}, `${judged} of ${size} judged, ${right} right`)),
    scale(right / judged, low, high),
    make("div.row.spread.quiet.hint", {}, ["0%", "50%", "100%"].map((tick) => make("span", {}, tick))),
    note);
}
