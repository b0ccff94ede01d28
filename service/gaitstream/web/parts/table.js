// Tables. At phone width each row becomes a block, whose cells carry their own labels.

import { fill, html, keepingFocus } from "../dom.js";
import { number } from "../words.js";
import { button } from "./blocks.js";

export const figure = (name, cell) => ({ name, cell, kind: "number" });

/** A column is {name, cell, kind, heading, sort}; `kind` is "number", "wide" or "action". The first names the row. */
export function table(label, columns, rows, rowClass = () => null) {
  const head = ({ name, kind, heading, sort }) =>
    html("th", { scope: "col", class: kind, "aria-sort": sort }, heading ?? name);
  const cell = (row, { name, kind, cell }, index) =>
    index
      ? html("td", { class: kind, "data-label": name }, cell(row))
      : html("th", { scope: "row" }, cell(row));
  return html(
    "table",
    { "aria-label": label },
    html("thead", html("tr", columns.map(head))),
    html(
      "tbody",
      rows.map((row) =>
        html(
          "tr",
          { class: rowClass(row) },
          columns.map((...each) => cell(row, ...each)),
        ),
      ),
    ),
  );
}

/** Draws one page of rows at a time. `page` is {size, index}, and follows the buttons. */
export function paged(noun, rows, page, draw) {
  const element = html("div.paged");
  const last = Math.max(0, Math.ceil(rows.length / page.size) - 1);
  function turn(index) {
    page.index = Math.min(index, last);
    const first = page.index * page.size;
    const shown = rows.slice(first, first + page.size);
    const step = (name, to) => {
      const exists = to >= 0 && to <= last;
      const go = () => {
        keepingFocus(() => turn(to));
        if (element.getBoundingClientRect().top < 0) element.scrollIntoView();
      };
      return button(name, () => exists && go(), {
        "aria-disabled": String(!exists),
        "data-key": `${name} ${noun}`,
      });
    };
    const range = `${number(first + 1)}–${number(first + shown.length)} of ${number(rows.length)} ${noun}`;
    const pager = last > 0 && [
      html("span.muted", range),
      step("Previous", page.index - 1),
      step("Next", page.index + 1),
    ];
    fill(element, draw(shown), pager && html("nav.pager", { "aria-label": `Pages of ${noun}` }, pager));
  }
  turn(page.index ?? 0);
  return element;
}
