// What the charts share. Across they are laid out in percent, so they fit any screen or paper with no redrawing.

import { html, svg } from "../dom.js";

export const percent = (share) => `${(100 * share).toFixed(3)}%`;

export const rule = (kind, y) => svg(`line.${kind}`, { x1: 0, x2: "100%", y1: y, y2: y });

export const marginLabel = (text, y) => svg("text.margin", { x: -10, y: y + 4 }, text);

/** Every other label is left out where the chart is narrow. */
export const axisLabel = (text, share, y, index) =>
  svg("text.axis", { x: percent(share), y, class: index % 2 ? "minor" : null }, text);

/** Each entry is [mark, name], the mark drawn in a box of 18 by 18. */
export const legend = (...entries) =>
  html(
    "ul.legend",
    entries
      .filter(Boolean)
      .map(([mark, name]) =>
        html("li", svg("svg", { width: 18, height: 18, "aria-hidden": "true" }, mark), name),
      ),
  );
