// Fourteen days in a table's cell.

import { svg } from "../dom.js";
import { count, speed } from "../words.js";
import { GAPS, gapMark, gapOf } from "./gaps.js";

const [WIDTH, HEIGHT, MARGIN, GAP_ROW] = [150, 36, 4, 8];
const LEAST_SPAN_MPS = 0.4; // shared by the rows, so that noise stays flat and a fall looks like one

export function sparkline({ speeds_mps: speeds, walking_min: walkingMin }) {
  const known = speeds.filter((each) => each !== null);
  if (!speeds.length) return null;
  const gaps = speeds.map((mps, index) => mps === null && gapOf(walkingMin[index] ?? null));
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const x = (index) => MARGIN + (index * (WIDTH - 2 * MARGIN)) / (speeds.length - 1);
  const y = (mps) =>
    HEIGHT / 2 - ((mps - (low + high) / 2) * (HEIGHT - 2 * MARGIN)) / Math.max(LEAST_SPAN_MPS, high - low);
  const points = speeds.map((mps, index) =>
    mps === null ? null : `${x(index).toFixed(1)} ${y(mps).toFixed(1)}`,
  );
  const label = [
    known.length ? `Daily speed, from ${speed(known[0])} at first to ${speed(known.at(-1))} m/s at last` : "No speed",
    ...Object.entries(GAPS)
      .filter(([gap]) => gaps.includes(gap))
      .map(([gap, { name }]) => `${name}: ${count(gaps.filter((each) => each === gap).length, "day")}`),
  ].join(". ");
  return svg(
    "svg.sparkline",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT + GAP_ROW}`, role: "img", "aria-label": label },
    svg("title", label),
    gaps.map((gap, index) => gap && gapMark(gap, x(index), HEIGHT + GAP_ROW / 2)),
    svg("path.line", {
      d: points.map((at, index) => at && `${points[index - 1] ? "L" : "M"}${at}`).join(""),
    }),
    svg("path.dots", { d: points.map((at) => at && `M${at}h0`).join("") }),
  );
}
