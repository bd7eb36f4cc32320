// The Terms tab, and the dialog in which a term is marked the same as another.

import { Concordance } from "./boundary.js";
import { post, state } from "./client.js";
import { byId, counted, fill, make, percent, update } from "./dom.js";
import { hue, label } from "./labels.js";

export const concordance = new Concordance(byId("contexts"), drawProposal);

/** The term that an answer is about, and the one that was asked about if the user has moved its ends. */
function chosen() {
  const { fixed, overlaps } = concordance;
  return { term: fixed ?? state.question.term, asked: fixed && overlaps ? state.question.term : null };
}

export async function answer(name) {
  if (!state.question) return;
  const { term, asked } = chosen();
  await post("answer", { terms: [term], label: name ?? state.question.proposed, asked });
}

export const skip = () => state.question && post("skip", { term: state.question.term });
export const linkQuestion = (run) => state.question && openLinkDialog(run, { ...chosen(), label: state.question.proposed });

/** `subject` has the `term`, its `label`, and its `id` if it has one. */
export function openLinkDialog(run, { id, ...subject }) {
  const ownFirst = state.classes.toSorted((a, b) => (b.name === subject.label) - (a.name === subject.label));
  const options = ownFirst.flatMap(({ name, seeds }) =>
    seeds.filter((seed) => seed !== subject.term).map((value) => make("option", { value, label: name })));
  fill(byId("seed-names"), options);
  const link = (other) => {
    byId("link").close();
    run(() => post("link", { ...subject, other }));
  };
  byId("link-term").textContent = subject.term;
  byId("link-form").reset();
  byId("link-form").onsubmit = (event) => {
    event.preventDefault();
    link(new FormData(event.target).get("other"));
  };
  Object.assign(byId("unlink"), { hidden: !id, onclick: () => link(null) });
  byId("link").showModal();
}

function drawProposal() {
  const { term, proposed, probability, count } = state.question;
  const { fixed, overlaps } = concordance;
  byId("term").textContent = fixed ?? term;
  const facts = fixed ? `${overlaps ? "in place of" : "seen near"} “${term}”` : `${percent(probability)} likely · ${counted(count, "mention")}`;
  update(byId("proposal"), label(state, proposed), make("span.quiet", {}, facts));
}

export function draw() {
  const { question, training, trained } = state;
  byId("question").hidden = !question;
  byId("no-question").hidden = Boolean(question);
  if (question) {
    byId("contexts").style.setProperty("--hue", hue(state, question.proposed)["--hue"]);
    concordance.show(question.contexts);
    drawProposal();
  } else if (training) byId("no-question").textContent = "Looking for the terms that are most worth asking about…";
  else if (trained) byId("no-question").textContent = "No term is left to ask about. Retrain for more, or turn to Sentences.";
  else byId("no-question").textContent = "Choose a few seeds under New classes, or label some sentences. Then train.";
}
