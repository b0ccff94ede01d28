// Dates ("2026-06-01"), and moments as a patient's own clock shows them. The browser's zone plays no part.

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

export const shortDate = (date) => `${Number(date.slice(8))} ${MONTHS[date.slice(5, 7) - 1]}`;

export const longDate = (date) => `${shortDate(date)} ${date.slice(0, 4)}`;

export const weekday = (date) => WEEKDAYS[new Date(date).getUTCDay()];

export const dateRange = (first, last) =>
  `${first.slice(0, 4) === last.slice(0, 4) ? shortDate(first) : longDate(first)} to ${longDate(last)}`;

class Clock {
  #format;

  constructor(zone) {
    const parts = { dateStyle: "short", timeStyle: "medium" };
    try {
      this.#format = new Intl.DateTimeFormat("sv-SE", { ...parts, timeZone: zone }); // writes as ISO 8601 does
      // The sign in an Etc/GMT name is the reverse of the usual one.
      this.name = zone.replace(/^Etc\/GMT([+-])/, (_, sign) => `UTC${sign === "+" ? "−" : "+"}`);
    } catch {
      this.#format = new Intl.DateTimeFormat("sv-SE", { ...parts, timeZone: "UTC" });
      this.name = `UTC (this browser does not know ${zone})`;
    }
  }

  date = (ms) => this.#format.format(ms).slice(0, 10);

  seconds = (ms) => this.#format.format(ms).slice(11);

  time = (ms) => this.seconds(ms).slice(0, 5);

  dateTime = (ms) => `${longDate(this.date(ms))}, ${this.time(ms)}`;

  /** When the clock showed this: never in the hour that is skipped, and twice in the one that is repeated. */
  moments(date, time) {
    const asUtc = (ms) => Date.parse(`${this.date(ms)}T${this.seconds(ms)}Z`);
    const shown = Date.parse(`${date}T${time}Z`);
    if (Number.isNaN(shown)) return [];
    const offsets = new Set([shown - DAY_MS, shown + DAY_MS].map((ms) => asUtc(ms) - ms));
    return [...offsets].map((offset) => shown - offset).filter((ms) => asUtc(ms) === shown);
  }
}

const clocks = new Map();

export function clockOf(zone) {
  if (!clocks.has(zone)) clocks.set(zone, new Clock(zone));
  return clocks.get(zone);
}

/** The clock of the zone in which the patient lived on that date. */
export const clockOn = (patient, date) =>
  clockOf(patient.earlier_timezones?.find(({ to }) => date <= to)?.timezone ?? patient.timezone);
