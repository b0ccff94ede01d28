// What is shown in place of a view that cannot be.

import { ApiError } from "../api.js";
import { html } from "../dom.js";
import { button } from "../parts/blocks.js";
import { icon } from "../parts/icons.js";
import { sentence } from "../words.js";

function message(title, text, action = null) {
  const back = html("a.button", { href: "#/" }, "Go to the cohort");
  const content = html(
    "div.card.message",
    { role: "alert" },
    icon("warning"),
    html("h1", title),
    html("p.muted", text),
  );
  content.append(html("div.actions", action, back));
  return { title, content };
}

export const missingView = () => message("No such page", "Check the address.");

export const forbiddenView = () =>
  message("Not for this token", "Your token does not cover this page. Ask your admin.");

export function failureView(error, retry) {
  if (!(error instanceof ApiError)) reportError(error);
  if (error.status === 403) return forbiddenView();
  if (error.status === 404)
    return message("No such patient", "Check the id. The patient may have been erased.");
  if (error.status === 422) return message("These dates cannot be shown", sentence(error.message));
  return message(
    "Nothing can be shown",
    sentence(error.message),
    button("Try again", retry, { class: "primary" }),
  );
}
