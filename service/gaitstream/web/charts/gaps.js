// The marks of days with no speed, which the daily chart and the sparkline share.

import { svg } from "../dom.js";

export const GAPS = {
  unworn: { name: "No data, or little wear", d: "M-3.5 0h7" },
  still: { name: "Worn, but did not walk", d: "M-3-3h6v6h-6z" },
  walked: { name: "Walked, but no speed", d: "M-3.5-3.5l7 7m0-7l-7 7" },
};

/** `walkingMin` is null for a day with too little wear to tell. */
export const gapOf = (walkingMin) => (walkingMin === null ? "unworn" : walkingMin > 0 ? "walked" : "still");

export const gapMark = (gap, x, y) =>
  svg("svg.at", { x, y, "aria-hidden": "true" }, svg(`path.missing.${gap}`, { d: GAPS[gap].d }));
