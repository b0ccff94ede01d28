// Figures and the API's names as people read them. A missing figure is a dash, never a zero.

import { DAY_MS, HOUR_MS, MINUTE_MS } from "./calendar.js";
import TRAITS from "./devices.js"; // the service writes it, from its own table

export const NONE = "–";
export const DEVICES = Object.fromEntries(Object.entries(TRAITS).map(([name, { label }]) => [name, label]));
export const ACTIVITIES = {
  walking: "Level walking",
  stairs: "Stairs",
  other: "Other activity",
  rest: "Rest",
  not_worn: "Not worn",
  unusable: "Unusable data",
  excluded: "Excluded",
};
export const SCOPES = { ingest: "Send data", read: "Read", clinician: "Act as a clinician" };
export const TESTS = {
  six_minute: "Six-minute walk test",
  normal: "Normal walk",
  dual_task: "Dual-task walk",
};

const known =
  (write) =>
  (value, ...rest) =>
    value === null || value === undefined ? NONE : write(value, ...rest);

export const number = known((value, digits = 0) =>
  value
    .toLocaleString("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits })
    .replace("-", "−"),
);

export const amount = known(
  (value, unit, digits = 0) => `${number(value, digits)}${unit === "%" ? "" : " "}${unit}`,
);

export const speed = (mps) => number(mps, 2);

export const interval = known(([low, high]) => `${speed(low)}–${speed(high)}`);

export function signed(value, digits = 2) {
  const size = number(Math.abs(value), digits);
  return Number(size) === 0 ? size : `${value < 0 ? "−" : "+"}${size}`;
}

export const count = (many, noun) => `${number(many)} ${noun}${many === 1 ? "" : "s"}`;

export const minutes = known((min) => {
  if (min > 0 && min < 1) return "<1 min";
  const whole = Math.round(min);
  return whole < 60
    ? `${whole} min`
    : `${Math.floor(whole / 60)} h ${String(whole % 60).padStart(2, "0")} min`;
});

export function duration(seconds) {
  const tenths = Math.round(seconds * 10);
  const [min, s] = [Math.floor(tenths / 600), (tenths % 600) / 10];
  return [min && `${min} min`, s && `${s} s`].filter(Boolean).join(" ");
}

export function elapsed(ms) {
  if (ms < HOUR_MS) return `${Math.floor(ms / MINUTE_MS)} min`;
  return ms < 2 * DAY_MS ? `${Math.floor(ms / HOUR_MS)} h` : count(Math.floor(ms / DAY_MS), "day");
}

export const ago = (ms) => (ms < MINUTE_MS ? "Just now" : `${elapsed(ms)} ago`);

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const sentence = (text) => capital(text) + (text.endsWith(".") ? "" : ".");

export const deviceList = (devices) =>
  capital(devices.map((each) => DEVICES[each].toLowerCase()).join(", ")) || NONE;

export function deviceShares(shares) {
  const share = (part) => (part < 0.01 ? "<1%" : amount(100 * part, "%"));
  const each = Object.entries(shares).map(
    ([device, part]) => `${DEVICES[device].toLowerCase()} ${share(part)}`,
  );
  return capital(each.join(", ")) || NONE;
}

export const isWorn = (day) => !day.low_wear && Object.keys(day.wear_min).length > 0;

export const shortWalks = (mps) => `Short walks: ${amount(mps, "m/s", 2)}`;

/** A day's short walks stand in for its speed only where it has none. */
export const shortWalksInstead = (day) =>
  day.speed_mps === null && day.short_walks_speed_mps !== null && shortWalks(day.short_walks_speed_mps);

export function whyNoSpeed(day) {
  if (isWorn(day)) return `Worn, but ${day.reason}`;
  return day.data_min > 0 && !Object.keys(day.wear_min).length ? `Not worn: ${day.reason}` : capital(day.reason);
}

/** What a day's speed rests on, or why it has none. */
export const basis = (day) =>
  day.speed_mps === null
    ? [shortWalksInstead(day), whyNoSpeed(day)].filter(Boolean).join(". ")
    : `${count(day.walks, "walk")} of ${day.threshold_min} min or more`;
