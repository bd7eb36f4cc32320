// Building blocks of the page. Strings only ever become text nodes, so a user's text is never markup.

export const byId = (id) => document.getElementById(id);

/** `make("td.number", {title: "..."}, child, ...)`: a tag with classes, properties and children. */
export function make(name, { style = {}, data = {}, list, ...properties }, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = Object.assign(document.createElement(tag), properties);
  if (classes.length) element.classList.add(...classes);
  if (list) element.setAttribute("list", list);
  Object.assign(element.dataset, data);
  for (const [property, value] of Object.entries(style)) element.style.setProperty(property, value);
  return fill(element, ...children);
}

const nodesOf = (children) =>
  children.flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : new Text(child)));

/** Replace an element's children. */
export function fill(element, ...children) {
  element.replaceChildren();
  for (const node of nodesOf(children)) element.append(node);
  return element;
}

/**
 * Make an element's children look like these, but keep every node that is already there. So focus, typed
 * text, ticks and an input method's unfinished word all outlive a redraw. Siblings of one kind are told
 * apart by `data-key`, or else by their order.
 */
export function update(element, ...children) {
  const kind = (node) => `${node.nodeName} ${node.classList?.[0]} ${node.dataset?.key}`;
  const present = Map.groupBy(element.childNodes, kind);
  const wanted = nodesOf(children).map((node) => patch(present.get(kind(node))?.shift(), node));
  for (const unused of present.values()) unused.forEach((node) => node.remove());
  let next = element.firstChild;
  for (const node of wanted) {
    if (node === next) next = next.nextSibling;
    else element.insertBefore(node, next);
  }
}

function patch(node, model) {
  if (!node) return model;
  if (node instanceof Text) return Object.assign(node, node.data === model.data ? {} : { data: model.data });
  for (const name of new Set([...node.getAttributeNames(), ...model.getAttributeNames()])) {
    const value = model.getAttribute(name);
    if (value === node.getAttribute(name)) continue;
    if (name === "style") node.style.cssText = model.style.cssText;
    else if (value === null) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  Object.assign(node, { onclick: model.onclick, onsubmit: model.onsubmit });
  update(node, ...model.childNodes);
  return node;
}

/** If `redraw` removes the field that has the focus, the next of its kind gets it. Else letters would be commands. */
export function keepingFocus(redraw) {
  const field = document.activeElement;
  const peers = () => [...document.querySelectorAll(`section:not([hidden]) input[name="${field.name}"]`)];
  const place = field.matches("section input[name]") ? peers().indexOf(field) : -1;
  redraw();
  if (place < 0 || document.activeElement === field) return;
  (field.isConnected ? field : (peers()[place] ?? peers().at(-1)))?.focus();
}

/**
 * A handler for a form with one text field. The field is emptied at once, so that typing can go on, and gets
 * its text back if `submit` resolves to false.
 */
export const submitting = (submit) => async (event) => {
  event.preventDefault();
  const [field, data] = [event.target.querySelector("input:not([type])"), new FormData(event.target)];
  field.value = "";
  if (!(await submit(data))) field.value ||= data.get(field.name);
};

export const percent = (share) => `${Math.round(100 * share)}%`;
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
