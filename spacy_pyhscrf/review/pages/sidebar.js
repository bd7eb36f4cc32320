// What stands beside every tab: the model's quality, what to do next, the training, and the last answers.

import { state } from "./client.js";
import { byId, counted, make, update } from "./dom.js";
import { label } from "./labels.js";
import { interval, noEstimate, points, scaleOf } from "./quality.js";

const STEPS = {
  terms: ["Answer terms", "terms"],
  sentences: ["Label sentences", "sentences"],
  stop: ["You can stop here", null],
  name: ["Name your classes", "groups"],
  train: ["Train the first model", null],
};

export function drawSidebar(tab) {
  drawEstimate();
  drawAdvice(tab);
  drawTraining(state.training);
  const edits = state.history.map(({ subject, name, note }) =>
    make("li", {}, make("span.subject", { title: subject }, subject), name ? label(state, name) : make("span.quiet.number", {}, note)));
  update(byId("history"), edits);
  const files = [state.file, state.labelled > 0 && state.sentences_file].filter(Boolean);
  update(byId("files"), "Saved as you go in ", files.map((file, i) => [i > 0 && " and ", make("code", {}, file)]));
}

function drawEstimate() {
  const { estimate, trainings, needed } = state.quality;
  if (!estimate) {
    const share = state.labelled / needed;
    const bar = share > 0 && share < 1 && make("progress", { value: share, title: `${state.labelled} of ${needed}` });
    return update(byId("summary"), make("p.quiet.hint", {}, noEstimate()), bar);
  }
  const previous = trainings.at(-2)?.estimate;
  const gain = previous ? points(estimate.f) - points(previous.f) : 0;
  update(byId("summary"),
    make("div.row.spread", {},
      // A new key makes a new element, which is what plays its animation.
      make("p", {}, make("span.figure.fresh", { data: { key: estimate.f } }, `F ${points(estimate.f)}`), " ", make("span.quiet", {}, interval(estimate, "f"))),
      gain !== 0 && make(gain > 0 ? "span.gain.good" : "span.gain.quiet", { title: "Since the training before" }, gain > 0 ? `+${gain}` : `−${-gain}`)),
    scaleOf(estimate, "f"),
    make("p.quiet.hint", {}, `Precision ${points(estimate.p)} · Recall ${points(estimate.r)} · `, make("a", { href: "#quality" }, "by class")));
}

function drawAdvice(tab) {
  const first = state.can_train
    ? { action: "train", reason: "A few seeds for each class are enough to begin with." }
    : { action: "name", reason: "Give a few groups of terms a class, or add a class and label sentences." };
  const advice = state.advice ?? (state.training ? null : first);
  byId("next").hidden = !advice;
  if (!advice) return;
  const [title, target] = STEPS[advice.action];
  update(byId("advice"),
    target && target !== tab ? make("a.step", { href: `#${target}` }, `${title} →`) : make("p.step", {}, title),
    make("p.quiet.hint", {}, advice.reason));
}

export function drawTraining(training) {
  const { pending, pending_sentences: sentences, trained, failure, warnings } = state;
  const unlearned = [pending > sentences && counted(pending - sentences, "term"), sentences > 0 && counted(sentences, "sentence")];
  byId("pending").textContent = pending ? `${unlearned.filter(Boolean).join(" and ")} not yet learned` : "";
  byId("retrain").disabled = !state.can_train;
  byId("retrain").firstChild.textContent = trained ? "Retrain " : "Train ";
  byId("auto-retrain").checked = state.auto_retrain;
  byId("failure").textContent = failure ?? "";
  byId("warnings").textContent = warnings.length ? `The training gave ${counted(warnings.length, "warning")}` : "";
  byId("training").hidden = !training;
  byId("idle").hidden = Boolean(training);
  byId("saved").textContent = trained && !pending ? "Every answer is learned" : "";
  if (!training) return;
  byId("stage").textContent = training.stage;
  if (training.total > 1) byId("progress").value = training.done / training.total;
  else byId("progress").removeAttribute("value");
}
