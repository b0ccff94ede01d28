// What the Visits page and the printed summary both say of a visit. Only here is anything called a baseline.

import { shortWalks, signed } from "../words.js";

// With no change in the daily speed, the first of these that has one is shown, under its own name.
const STAND_INS = {
  short_walks_speed_mps: "Short walks",
  from_10_to_30_s_speed_mps: "Walks of 10–30 s",
  over_30_s_speed_mps: "Walks over 30 s",
};

/** The outcome whose change is shown, with a `label` unless it is the daily speed. There may be none. */
export function shownChange({ outcomes }) {
  return Object.entries({ speed_mps: null, ...STAND_INS })
    .map(([name, label]) => ({ ...outcomes.find((each) => each.outcome === name), label }))
    .find((each) => each.change !== null);
}

export const shortWalksInstead = (visit) =>
  visit.median_speed_mps === null && visit.short_walks_speed_mps !== null && shortWalks(visit.short_walks_speed_mps);

export const changeInterval = (ends) => (ends ? `${signed(ends[0])} to ${signed(ends[1])}` : "No interval");

/** Changes are from the earliest visit. It is not called the baseline while a later one has that name. */
export const baselineLabel = (visits) =>
  visits.slice(1).some((visit) => /baseline/i.test(visit.name)) ? "Earliest visit" : "Baseline";
