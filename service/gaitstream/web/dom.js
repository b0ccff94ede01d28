// Builds elements. Strings only ever become text nodes, so no id or note can become markup.

const SVG = "http://www.w3.org/2000/svg";

const absent = (value) => value === null || value === undefined || value === false;

/** Replaces an element's children. Arrays are flattened, and null and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => !absent(child)));
  return element;
}

function build(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const element = create(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (!absent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.classList.add(...classes);
  return fill(element, rest);
}

/** `html("a.button", {href}, "Open")`. The attributes are optional, and `on...` ones are listeners. */
export const html = (selector, ...rest) => build((tag) => document.createElement(tag), selector, rest);

export const svg = (selector, ...rest) => build((tag) => document.createElementNS(SVG, tag), selector, rest);

/** Someone's own text, kept from reordering the words around it. */
export const quoted = (text) => html("bdi", text);

/** Runs `redraw`, and gives the focus back to the element with the same `data-key`. */
export function keepingFocus(redraw) {
  const key = document.activeElement?.dataset?.key;
  redraw();
  const again = key && document.querySelector(`[data-key="${CSS.escape(key)}"]:not(:disabled)`);
  if (again) again.focus({ preventScroll: true });
  return Boolean(again);
}
