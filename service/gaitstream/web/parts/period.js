// What the overview and the printed summary both say of a period.

import { patientAddress } from "../address.js";
import { addDays, longDate } from "../calendar.js";
import { html } from "../dom.js";
import { LENGTHS, MOST_DAYS } from "../period.js";
import { count, number, shortWalks, speed } from "../words.js";
import { alertNotices, backlogNotice, quietNotice } from "./attention.js";
import { badge, choice, figureRow, notice } from "./blocks.js";
import { fault, field, form, input } from "./forms.js";

export const dateInput = (name, value) =>
  input(name, {
    type: "date",
    value,
    required: true,
    min: "1970-02-01",
    max: "2999-12-31",
    "data-key": name,
  });

export function periodChoice(id, tab, period) {
  const go = (from, to) => location.assign(patientAddress(id, tab, { from, to }));
  const current =
    period.to === period.lastDate &&
    Object.keys(LENGTHS).find((name) => LENGTHS[name] === period.days.length);
  const dates = [field("From", dateInput("from", period.from)), field("To", dateInput("to", period.to))];
  return html(
    "div.period",
    choice("Period", Object.keys(LENGTHS), current, (name) =>
      go(addDays(period.lastDate, 1 - LENGTHS[name]), period.lastDate),
    ),
    form("Show", dates, ({ from, to }) => {
      if (from > to) throw fault("from", "The first date is later than the last.");
      if (to >= addDays(from, MOST_DAYS)) throw fault("from", "Choose ten years or less.");
      go(from, to);
    }),
  );
}

export function periodNotices(period, clock) {
  const { status, days } = period;
  const models = new Set(days.flatMap((day) => day.model_version?.split("+") ?? []));
  return [
    period.withdrawnMs
      ? notice("faint", "info", `Withdrawn on ${longDate(clock.date(period.withdrawnMs))}.`, "No alert is raised.")
      : [alertNotices(period, clock), !period.isResting && quietNotice(status, clock)],
    backlogNotice(status),
    models.size > 1 &&
      notice("faint", "info", "The model changed in this period.", "A step in the chart may come from that."),
  ];
}

/** The days' warnings, of which those that differ only in their figures are given once. */
export function warningNotices({ days }) {
  const kinds = new Map();
  for (const day of days) {
    for (const text of day.warnings) {
      const kind = text.replace(/\d+ (s|min)\b|\d+/g, "");
      kinds.set(kind, { text, date: day.date, many: (kinds.get(kind)?.many ?? 0) + 1 });
    }
  }
  return [...kinds.values()].map(({ text, date, many }) =>
    notice("caution", "warning", `${longDate(date)}${many > 1 ? ` and ${count(many - 1, "earlier day")}` : ""}:`, text),
  );
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return sorted.length ? (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2 : null;
}

export function periodFigures({ days, summary }) {
  const worn = days.filter((day) => !day.low_wear).length;
  const full = days.filter((day) => !day.low_wear && !day.isToday); // the others would understate a day
  const typical = (name, measure, unit) => {
    const values = full.flatMap((day) => day[measure] ?? []);
    const remark = values.length ? `Median of ${count(values.length, "full day")}` : "No full day to go by";
    return [name, number(median(values)), unit, remark];
  };
  const shortMps = median(days.flatMap((day) => (day.speed_mps === null ? (day.short_walks_speed_mps ?? []) : [])));
  return figureRow(
    [
      "Median daily-life speed",
      speed(summary.median_speed_mps),
      "m/s",
      [
        `${summary.days_with_speed} of ${count(days.length, "day")}`,
        shortMps !== null && `. ${shortWalks(shortMps)} on days with no speed`,
      ],
    ],
    typical("Walking a day", "walking_min", "min"),
    typical("Steps a day", "steps"),
    [
      "Days with enough wear",
      number(worn),
      `of ${number(days.length)}`,
      `${count(days.filter((day) => !day.data_min).length, "day")} with no usable data`,
    ],
  );
}

export const dayRemarks = (day) => [
  day.isToday && badge("plain", null, "So far today"),
  day.low_wear && day.data_min > 0 && !day.isToday && badge("caution", null, "Little wear"),
  day.excluded_min > 0 && badge("plain", null, day.data_min ? "Partly excluded" : "Excluded"),
  day.warnings.length > 0 && badge("caution", "warning", "Doubtful"),
];

/** A day with nothing usable has no minutes to speak of, which is not the same as none walked. */
export const walkingMinutes = (day) => (day.data_min ? day.walking_min : null);
