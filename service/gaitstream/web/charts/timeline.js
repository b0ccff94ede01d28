// One day, lane by lane: its walks, and what each device saw. Height tells activities apart as well as colour.

import { HOUR_MS, MINUTE_MS } from "../calendar.js";
import { html, svg } from "../dom.js";
import { endOf } from "../period.js";
import { ACTIVITIES, DEVICES } from "../words.js";
import { axisLabel, legend, marginLabel, percent, rule } from "./frame.js";

const [TOP, LANE, FULL] = [24, 48, 32];
const UNITS = 10_000;
// The last is drawn on top.
const HEIGHTS = { excluded: 0.9, not_worn: 0.04, rest: 0.2, unusable: 0.4, other: 0.55, stairs: 0.78, walking: 1 };
const WALK_HEIGHTS = { uncounted: 0.5, counted: 1 };
const STEPS_MS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240].map((min) => min * MINUTE_MS);
const MOST_TICKS = 9;

const star = (x, y) =>
  svg(
    "svg.at",
    { x, y },
    svg("path.star", { d: "M0-7l2 4.6 5 .5-3.7 3.3 1 5L0 3.9l-4.3 2.5 1-5L-7-1.9l5-.5z" }),
  );
const swatch = (kind, share) =>
  svg(`rect.run.${kind}`, { x: 3, y: 17 - 16 * share, width: 12, height: 16 * share });

/** The whole hours that hold the day's data. */
export function spanOfData(timeline) {
  const lanes = Object.values(timeline.devices);
  const onHour = (round, ms) => timeline.start_ms + HOUR_MS * round((ms - timeline.start_ms) / HOUR_MS);
  return [
    onHour(Math.floor, Math.min(...lanes.map((runs) => runs[0].start_ms))),
    Math.min(timeline.end_ms, onHour(Math.ceil, Math.max(...lanes.map((runs) => runs.at(-1).end_ms)))),
  ];
}

export function timelineChart(timeline, walks, clock, [fromMs, toMs]) {
  const share = (ms) => Math.max(0, Math.min(1, (ms - fromMs) / (toMs - fromMs)));
  const inView = (runs) => runs.filter((run) => run.end_ms > fromMs && run.start_ms < toMs);
  const walkRuns = inView(
    walks.map((walk) => ({
      start_ms: walk.start_ms,
      end_ms: endOf(walk),
      activity: walk.counted ? "counted" : "uncounted",
    })),
  );
  const lanes = [
    ["Walks", walkRuns, WALK_HEIGHTS],
    ...Object.entries(timeline.devices).map(([device, runs]) => [DEVICES[device], inView(runs), HEIGHTS]),
  ];
  const bottom = TOP + lanes.length * LANE;
  const outside = [
    [0, share(timeline.hours_ms[0])],
    [share(timeline.hours_ms[1]), 1],
  ].filter(([from, to]) => to > from);
  const stepMs = STEPS_MS.find((ms) => (toMs - fromMs) / ms <= MOST_TICKS) ?? STEPS_MS.at(-1);
  const ticks = [];
  for (let ms = timeline.start_ms; ms <= toMs; ms += stepMs) if (ms >= fromMs) ticks.push(ms);
  const label = `Timeline from ${clock.time(fromMs)} to ${clock.time(toMs)}. The tables below give its figures.`;
  const drawing = svg(
    "svg",
    { width: "100%", height: bottom + 20, role: "img", "aria-label": label },
    outside.map(([from, to]) =>
      svg("rect.outside", { x: percent(from), width: percent(to - from), y: 0, height: bottom }),
    ),
    ticks.map((ms, index) => [
      svg("line.grid", { x1: percent(share(ms)), x2: percent(share(ms)), y1: 0, y2: bottom }),
      axisLabel(clock.time(ms), share(ms), bottom + 16, index),
    ]),
    lanes.map((each, row) => lane(...each, TOP + row * LANE, share)),
    walkRuns
      .filter((run) => run.activity === "counted")
      .map((run) => star(percent((share(run.start_ms) + share(run.end_ms)) / 2), TOP - 11)),
  );
  const seen = new Set(Object.values(timeline.devices).flatMap((runs) => runs.map((run) => run.activity)));
  const key = legend(
    walks.some((walk) => walk.counted) && [star(9, 9), "Made the day's speed"],
    walks.some((walk) => !walk.counted) && [swatch("uncounted", WALK_HEIGHTS.uncounted), "Other walk"],
    ...Object.entries(ACTIVITIES).map(
      ([kind, name]) => seen.has(kind) && [swatch(kind, HEIGHTS[kind]), name],
    ),
    outside.length > 0 && [svg("rect.outside", { width: 18, height: 18 }), "Outside the day's hours"],
  );
  return html("figure.chart.timeline", key, html("div.plot", drawing));
}

/** One path for each activity, since a day may hold thousands of runs. */
function lane(name, runs, heights, top, share) {
  const paths = Object.entries(heights).map(([kind, height]) => {
    const boxes = runs
      .filter((run) => run.activity === kind)
      .map((run) => `M${UNITS * share(run.start_ms)} 1V${1 - height}H${UNITS * share(run.end_ms)}V1z`);
    return boxes.length > 0 && svg(`path.run.${kind}`, { d: boxes.join("") });
  });
  return [
    marginLabel(name, top + FULL - 10),
    rule("grid", top + FULL),
    svg(
      "svg.at",
      { y: top, width: "100%", height: FULL, viewBox: `0 0 ${UNITS} 1`, preserveAspectRatio: "none" },
      paths,
    ),
  ];
}
