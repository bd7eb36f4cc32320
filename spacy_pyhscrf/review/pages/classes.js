// The tabs that edit the class scheme: New classes and Seeds.

import { post, state } from "./client.js";
import { byId, counted, make, submitting, update } from "./dom.js";
import { label } from "./labels.js";
import { editor } from "./sentences.js";
import { openLinkDialog } from "./terms.js";

let groups = []; // as last taken from the state, each with a key that lasts as long as its card

const nameInput = (name, placeholder) =>
  make("input", { name, placeholder, ariaLabel: placeholder, required: true, autocomplete: "off", list: "class-names" });

export function drawGroups(run) {
  // A new model brings new groups. They wait until the user has finished with the cards that are shown.
  const touched = (input) => input === document.activeElement || (input.type === "checkbox" ? !input.checked : input.value);
  if (![...byId("group-list").querySelectorAll("input")].some(touched)) {
    groups = state.groups.map((entries) => ({ key: entries[0].term, entries }));
  }
  const answered = new Set([...state.classes.flatMap(({ seeds }) => seeds), ...state.rejected]);
  const cards = groups.map(({ key, entries }) => {
    const chips = entries.filter(({ term }) => !answered.has(term)).map(({ term, count, example }) =>
      make("label.chip", { title: example, data: { key: term } },
        make("input", { type: "checkbox", name: "term", value: term, defaultChecked: true }), term, make("small", {}, count)));
    const onsubmit = submitting((data) => run(async () => {
      await post("answer", { terms: data.getAll("term"), label: data.get("label") });
      groups = groups.filter((group) => group.key !== key);
    }));
    return chips.length > 0 && make("form.card.stack", { onsubmit, data: { key } },
      make("div.row", {}, chips),
      make("div.row", {}, nameInput("label", "Class"), make("button", {}, "Add as seeds")));
  });
  const none = state.training ? "Reading your text…" : "No frequent term is left without a class.";
  update(byId("group-list"), cards.some(Boolean) ? cards : make("p.card.empty", {}, none));
}

/** Forget the cards, so that the next drawing shows the latest groups. */
export const resetGroups = () => update(byId("group-list"));

export function drawClasses(run) {
  const chip = (term, name, id) =>
    make("span.chip", { data: { key: term } },
      name ? make("button.seed", { title: "Mark as the same as another term", onclick: () => openLinkDialog(run, { term, label: name, id }) }, term) : term,
      id && id !== term && make("small", {}, `= ${id}`),
      make("button.forget", { ariaLabel: `Remove ${term}`, onclick: () => run(() => post("forget", { term })) }, "×"));
  const cards = state.classes.map((entry) => {
    const { name, seeds, ids, spans, found } = entry;
    const add = submitting((data) => run(() => post("answer", { terms: [data.get("seed")], label: name })));
    const rename = submitting((data) => run(async () => {
      const before = state.revision;
      await post("rename", { old: name, new: data.get("name") });
      if (state.revision !== before) editor.rename(name, state.history[0].name);
    }));
    return make("div.card.stack", { data: { key: name } },
      make("div.row.spread", {},
        make("div.row", {}, label(state, name),
          make("span.quiet", {}, [counted(seeds.length, "seed"), counted(spans, "labelled span"), `${counted(found, "mention")} found`].join(" · "))),
        make("button.plain.delete", { ariaLabel: `Delete the class ${name}`, onclick: () => confirmDeletion(run, entry) }, "Delete")),
      make("div.seeds.row", {}, seeds.map((term, i) => chip(term, name, ids[i]))),
      make("div.forms.row.spread", {},
        make("form.add.row", { onsubmit: add },
          make("input", { name: "seed", placeholder: "New seed", ariaLabel: "New seed", required: true, autocomplete: "off" }),
          make("button", {}, "Add")),
        make("form.rename.row", { onsubmit: rename }, nameInput("name", "New name"), make("button", {}, "Rename"))));
  });
  const rejected = make("div.card.stack", { data: { key: "O" } },
    make("div", {}, label(state, "O")), make("div.row", {}, state.rejected.map((term) => chip(term))));
  const none = make("p.card.empty", {}, "There is no class yet. Name a group under New classes, or add one above.");
  update(byId("class-list"), cards.length ? cards : none, state.rejected.length > 0 && rejected);
}

function confirmDeletion(run, { name, seeds, spans }) {
  update(byId("delete-question"), "Delete ", label(state, name), ` with its ${counted(seeds.length, "seed")} and ${counted(spans, "labelled span")}?`);
  byId("delete-class").onclick = () => {
    byId("delete").close();
    run(() => post("delete-class", { name }));
  };
  byId("delete").showModal();
}
