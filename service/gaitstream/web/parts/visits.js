// What the Visits page and the printed summary both say of a visit. Only here is anything called a baseline.

import { signed } from "../words.js";

export const changeInterval = (ends) => (ends ? `${signed(ends[0])} to ${signed(ends[1])}` : "No interval");

/** Changes are from the earliest visit. It is not called the baseline while a later one has that name. */
export const baselineLabel = (visits) =>
  visits.slice(1).some((visit) => /baseline/i.test(visit.name)) ? "Earliest visit" : "Baseline";
