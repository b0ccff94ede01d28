// The two things that call for a clinician: a fall in speed, and devices that have gone quiet.

import { DAY_MS, longDate } from "../calendar.js";
import { DEVICES, ago, elapsed, sentence, speed } from "../words.js";
import { badge, notice } from "./blocks.js";

const QUIET_AFTER_MS = DAY_MS; // longer than any night on the charger
const USUAL_BACKLOG = 24; // windows: a live stream always has a batch or two waiting

const STATES = {
  raised: ["alarm", "falling", "Slowing"],
  steady: ["plain", "level", "No sustained fall"],
  unknown: ["faint", "unknown", "Too few days"],
};

export const isQuiet = (lastSampleMs, nowMs) =>
  lastSampleMs === null || nowMs - lastSampleMs >= QUIET_AFTER_MS;

export const changeBadge = (change) => badge(...STATES[change.state]);

/** The flag is about the latest data, whichever period is on show. */
export function changeNotice(change, lastDate) {
  const [tone, symbol, name] = STATES[change.state];
  if (change.state === "unknown")
    return notice(tone, symbol, `${name} to tell a change.`, sentence(change.reason));
  const size = speed(Math.abs(change.change_mps));
  const side = Number(size) ? `${size} m/s ${change.change_mps < 0 ? "below" : "above"}` : "the same as";
  return notice(
    tone,
    symbol,
    change.since ? `${name}, flagged on ${longDate(change.since)}.` : `${name}.`,
    `As of ${longDate(lastDate)}, the last 7 measured days average ${side} the patient's own baseline `,
    `of ${change.baseline_days} days, judged by the ${change.source} alone.`,
  );
}

export const backlogNotice = (status) =>
  status.pending_windows > USUAL_BACKLOG &&
  notice(
    "faint",
    "info",
    "Data is still being analysed.",
    "These figures may change. Load the page again in a while.",
  );

export function quietNotice({ devices, now_ms: nowMs }, clock) {
  const seen = Object.entries(devices)
    .map(([device, state]) => ({ device, atMs: state.last_sample_ms }))
    .filter(({ atMs }) => atMs !== null);
  if (!seen.length)
    return notice("caution", "quiet", "No data yet.", "No device has sent anything for this patient.");
  const lastMs = Math.max(...seen.map(({ atMs }) => atMs));
  if (isQuiet(lastMs, nowMs)) {
    const when = `${ago(nowMs - lastMs)} (${clock.dateTime(lastMs)})`;
    return notice("caution", "quiet", "Gone quiet.", `The last data is from ${when}.`);
  }
  const silences = seen
    .filter(({ atMs }) => isQuiet(atMs, nowMs))
    .map(({ device, atMs }) => `${DEVICES[device]}: no data for ${elapsed(nowMs - atMs)}.`);
  return silences.length > 0 && notice("faint", "quiet", "Not every device is sending.", silences.join(" "));
}
