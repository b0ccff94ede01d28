// What calls for a clinician: open alerts, and devices that have gone quiet.

import { DAY_MS, addDays, longDate } from "../calendar.js";
import { quoted } from "../dom.js";
import { DEVICES, ago, count, elapsed, number, sentence, shortWalks, signed, speed } from "../words.js";
import { badge, notice } from "./blocks.js";

const QUIET_AFTER_MS = DAY_MS; // longer than any night on the charger
const USUAL_BACKLOG = 24; // windows: a live stream always has a batch or two waiting
const [RECENT_DAYS, FEWEST_RECENT_SPEEDS] = [7, 3];

// The most urgent first.
export const KINDS = {
  walking_less: ["alarm", "less", "Walking less"],
  slowing: ["alarm", "falling", "Slowing"],
  gradual_decline: ["alarm", "sinking", "Gradual decline"],
  no_speed: ["alarm", "warning", "Speed lost"],
  low_wear: ["caution", "unknown", "Too little wear"],
  no_data: ["caution", "quiet", "Nothing worn"],
};

// With no alert, all that can be said is how much there was to go by.
const UNALERTED = {
  steady: ["plain", "level", "No slowing seen"],
  stale: ["caution", "unknown", "Too few recent speeds"],
  unknown: ["faint", "unknown", "Too few days"],
  resting: ["faint", "quiet", "Between visits"],
};

export const rank = (alert) => Object.keys(KINDS).indexOf(alert.kind);

export const isSeen = (alert) => Boolean(alert.acknowledged);

export const byUrgency = (alerts) => alerts.toSorted((a, b) => isSeen(a) - isSeen(b) || rank(a) - rank(b));

export const isWorsening = (alert) => KINDS[alert.kind][0] === "alarm";

/** Whether no device is meant to be worn now. `visits` are the patient's, or those under way. */
export const isBetweenVisits = (patient, visits) =>
  patient.monitoring === "visits" && !visits.some((visit) => visit.state === "under_way");

export const isQuiet = (lastSampleMs, nowMs) =>
  lastSampleMs === null || nowMs - lastSampleMs >= QUIET_AFTER_MS;

export const isShort = (visit) => visit.state === "under_way" && visit.days_short > 0;

/** Days that were worn and gave no speed call for a question about health, and not for a reminder. */
export function shortfall(visit) {
  const { days_short: short, days_left: left, worn_days_without_speed: worn, short_walks_speed_mps: mps } = visit;
  return [
    `${count(short, "more valid day")} needed, ${left < short ? "but only" : "with"} ${count(left, "day")} left`,
    worn > 0 && `Worn on ${count(worn, "day")} that gave no daily speed, so ask how they are`,
    worn > 0 && mps !== null && shortWalks(mps),
  ]
    .filter(Boolean)
    .join(". ");
}

/** An alert that someone has seen is calmer, and a closed one is plain. */
export function alertBadge(alert) {
  const [tone, symbol, name] = KINDS[alert.kind];
  return badge(alert.until ? "plain" : isSeen(alert) ? `${tone}.seen` : tone, symbol, name);
}

/** An alert's own figure, as its value, its unit and what to set it against. Not every kind has one. */
export function alertFigure({ figure }) {
  if (!figure) return null;
  const { recent, usual, unit } = figure;
  if (unit === "m/s") return [signed(recent - usual), "m/s", "from their usual"];
  const digits = usual < 10 ? 1 : 0;
  return [number(recent, digits), "min a day", `against a usual ${number(usual, digits)}`];
}

/** `speeds` are the daily ones that end with `lastDate`. */
export function unalerted(change, speeds, lastDate, today) {
  if (change.state === "unknown") return "unknown";
  const first = addDays(today, -RECENT_DAYS);
  const recent = speeds.filter((mps, at) => mps !== null && addDays(lastDate, at + 1 - speeds.length) >= first);
  return recent.length < FEWEST_RECENT_SPEEDS ? "stale" : "steady";
}

export const unalertedBadge = (state) => badge(...UNALERTED[state]);

/** Alerts are about the latest data, whichever period is on show. */
export function alertNotices({ alerts, change, lastDate, latestSpeeds, status, isResting }, clock) {
  const notices = byUrgency(alerts)
    .filter((alert) => alert.kind !== "no_data" || !isSilent(status)) // or else "Gone quiet" says it
    .map((alert) => {
      const [tone, symbol, name] = KINDS[alert.kind];
      const seen = alert.acknowledged && [" Seen by ", quoted(alert.acknowledged.by), "."];
      const heading = `${name}, flagged on ${longDate(alert.since)}.`;
      return notice(seen ? `${tone}.seen` : tone, symbol, heading, said(alert), seen);
    });
  if (alerts.some(isWorsening)) return notices;
  const state = isResting ? "resting" : unalerted(change, latestSpeeds, lastDate, clock.date(status.now_ms));
  const [tone, symbol, name] = UNALERTED[state];
  return [notices, notice(tone, symbol, `${name}.`, unalertedWords(state, change))];
}

/** An alert's detail, with its dates as the page writes them. On a page, a baseline is always a visit. */
export const said = (alert) =>
  sentence(
    alert.detail
      .replace(/\d{4}-\d\d-\d\d/g, longDate)
      .replace(/a baseline of (\d+) days/, "the usual level (from $1 earlier days)")
      .replaceAll("baseline", "usual level"),
  );

function unalertedWords(state, change) {
  if (state === "resting") return "This patient wears a device only during visits, and none is under way.";
  if (state === "unknown") return `A change in speed cannot be told: ${change.reason}.`;
  if (state === "stale") return "The last week has too few days with a speed to tell how the patient walks now.";
  const size = speed(Math.abs(change.change_mps));
  const side = Number(size) ? `${size} m/s ${change.change_mps < 0 ? "below" : "above"}` : "the same as";
  return (
    `The last 7 measured days average ${side} the patient's usual level ` +
    `(from ${change.baseline_days} earlier days), by the ${change.source} alone. ` +
    "A small or slow change takes months to show."
  );
}

const isSilent = ({ devices, now_ms: nowMs }) =>
  Object.values(devices).every((state) => isQuiet(state.last_sample_ms, nowMs));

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
