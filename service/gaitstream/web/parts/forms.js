// Forms, and buttons that ask before they act.

import { fill, html } from "../dom.js";
import { sentence } from "../words.js";
import { button } from "./blocks.js";

let hints = 0;

export function field(label, control, hint) {
  const id = hint && `hint-${++hints}`;
  if (hint) control.setAttribute("aria-describedby", id);
  return html(
    "div.field",
    html("label", html("span", label), control),
    hint && html("small.muted", { id }, hint),
  );
}

export const input = (name, attributes) => html("input", { name, autocomplete: "off", ...attributes });

export const select = (name, labels, attributes) =>
  html(
    "select",
    { name, ...attributes },
    Object.entries(labels).map(([value, text]) => html("option", { value }, text)),
  );

/** A fault in what was typed. `field` is the name of the control, as in the API's errors. */
export const fault = (field, message) => Object.assign(new Error(message), { field });

/** `submit` gets the values by name. What it throws is shown, and what was typed stays. */
export function form(action, fields, submit, message = null) {
  const alert = html("p.error", { role: "alert" }, message);
  const send = html("button.button.primary", { "data-key": action }, action);
  const element = html("form", { "aria-label": action, onsubmit }, fields, alert, html("div.actions", send));
  async function onsubmit(event) {
    event.preventDefault();
    if (send.ariaDisabled) return;
    send.ariaDisabled = "true";
    fill(alert);
    for (const control of element.elements) control.ariaInvalid = null;
    try {
      await submit(Object.fromEntries(new FormData(element)));
    } catch (error) {
      const control = error.field && element.elements.namedItem(error.field);
      fill(alert, sentence(error.message));
      if (control) Object.assign(control, { ariaInvalid: "true" }).focus();
    } finally {
      send.ariaDisabled = null;
    }
  }
  return element;
}

/** A button that opens a dialog. `content` is a form's fields, or a sentence on what will follow. */
export function askingButton(verb, what, content, act) {
  function ask() {
    const isSentence = typeof content === "string";
    const confirm = form(verb, isSentence ? html("p", content) : content, async (values) => {
      await act(values);
      dialog.close();
    });
    confirm.lastChild.append(button("Cancel", () => dialog.close(), { autofocus: isSentence }));
    const question = `${verb} ${what}?`;
    const dialog = html(
      "dialog",
      { "aria-label": question, onclose: () => dialog.remove() },
      html("h2", question),
      confirm,
    );
    document.getElementById("view").append(dialog); // so that it goes when the view does
    dialog.showModal();
  }
  return html("button.link", { type: "button", "aria-label": `${verb} ${what}`, onclick: ask }, verb);
}
