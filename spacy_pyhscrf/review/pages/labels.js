// How a class is shown: its key, its colour and its name.

import { make } from "./dom.js";

// A, R, U and X are taken.
export const CLASS_KEYS = "1234567890bcdefghijklmnopqstvwyz";

export const hue = (state, name) => ({ "--hue": state.classes.find((entry) => entry.name === name)?.hue ?? 250 });

export function label(state, name) {
  if (name === "O") return make("span.label.outside", {}, "not an entity");
  return make("span.label", { style: hue(state, name) }, name);
}
