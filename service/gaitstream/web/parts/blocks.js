// The pieces that every view is laid out with.

import { html } from "../dom.js";
import { NONE } from "../words.js";
import { icon } from "./icons.js";

/** `tone` is "alarm", "caution", "good" or "plain". */
export const badge = (tone, symbol, text) => html(`span.badge.${tone}`, symbol && icon(symbol), text);

export const simulatedBadge = (patient) => patient.simulated && badge("simulated", null, "Simulated");

export const patientBadges = (patient) => [
  simulatedBadge(patient),
  Boolean(patient.withdrawn_ms) && badge("plain", null, "Withdrawn"),
];

export const notice = (tone, symbol, heading, ...text) =>
  html(`div.notice.${tone}`, icon(symbol), html("p", html("strong", heading), " ", text));

export const pageHead = (heading, line, ...actions) =>
  html(
    "div.page-head",
    html("div", html("h1", heading), line && html("p.muted", line)),
    html("div.actions", actions),
  );

export const card = ({ title, line, actions }, ...content) =>
  html(
    "section.card",
    { "aria-label": title },
    html("header", html("div", html("h2", title), line && html("p.muted", line)), actions),
    content,
  );

export const empty = (heading, ...text) => html("div.empty", html("strong", heading), html("p.muted", text));

export const bigNumber = (value, unit) =>
  html("span.big", value, value !== NONE && unit && html("small", ` ${unit}`));

/** Each of `figures` is [name, value, unit, remark]. */
export const figureRow = (...figures) =>
  html(
    "dl.figures",
    figures.map(([name, value, unit, remark]) =>
      html("div", html("dt", name), html("dd", bigNumber(value, unit), html("span.muted", remark))),
    ),
  );

export const facts = (...pairs) =>
  html(
    "dl.facts",
    pairs.map(([name, value]) => html("div", html("dt", name), html("dd", value))),
  );

export const button = (label, onclick, attributes) =>
  html("button.button", { type: "button", onclick, ...attributes }, label);

/** Buttons of which one is down. */
export function choice(label, names, chosen, onChoose) {
  const buttons = names.map((name) =>
    html(
      "button",
      {
        type: "button",
        "aria-pressed": String(name === chosen),
        "data-key": `${label} ${name}`,
        onclick() {
          for (const each of buttons) each.setAttribute("aria-pressed", String(each === this));
          onChoose(name);
        },
      },
      name,
    ),
  );
  return html("div.choice", { role: "group", "aria-label": label }, buttons);
}

/** What the service warned of when it accepted an entry. */
export const warningNotices = (warnings = []) =>
  warnings.map((text) => html("div", { role: "status" }, notice("caution", "warning", "Check this.", text)));
