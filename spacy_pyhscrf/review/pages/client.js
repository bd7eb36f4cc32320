// The server holds every answer. The page posts an action, and gets the whole new state back.

import { byId } from "./dom.js";

export let state = null;

export function complain(message) {
  byId("problem").textContent = message ?? "";
  byId("problem").hidden = !message;
}

async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("The server has stopped. Your earlier answers are saved: start it again, and go on here.");
  });
  const reply = await response.json();
  if (reply.state) state = reply.state; // This page was out of date.
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

export const get = (path) => request(path);

export async function refresh() {
  state = await get("state");
}

/** The revision lets the server refuse an answer that was given without sight of the latest ones. */
export async function post(action, fields = {}) {
  const body = JSON.stringify({ revision: state.revision, ...fields });
  state = await request(action, { method: "POST", headers: { "Content-Type": "application/json" }, body });
}
