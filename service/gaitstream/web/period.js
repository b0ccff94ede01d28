// A patient's days over a period, with what the views need to know beside the API's own fields.

import { patientPath } from "./api.js";
import { addDays } from "./calendar.js";
import { isBetweenVisits, isWorsening } from "./parts/attention.js";

export const LENGTHS = { "14 days": 14, "30 days": 30, "90 days": 90, "1 year": 365 };
export const MOST_DAYS = 3660;
const DAYS_BEFORE_A_FALL = 3;

export const endOf = (walk) => walk.start_ms + 1000 * walk.duration_s;

/** The first date of the shortest period that shows where each of these alerts began. */
function firstDateToShow(alerts, lastDate) {
  const [began] = alerts.map((alert) => addDays(alert.began ?? alert.since, -DAYS_BEFORE_A_FALL)).sort();
  const firsts = [...Object.values(LENGTHS), MOST_DAYS].map((days) => addDays(lastDate, 1 - days));
  if (!began || began >= firsts[0]) return undefined;
  return firsts.slice(0, -1).find((first) => first <= began) ?? [began, firsts.at(-1)].sort().at(-1);
}

/** With no dates it is the last 14 days, or with `showsAlerts` as many more as the open alerts need. */
export async function loadPeriod({ api, patient, clock }, from, to, { showsAlerts = false } = {}) {
  const path = (route) => patientPath(patient.id, route);
  const [latest, status, { walk_tests: tests }, { alerts: every }, { visits }] = await Promise.all([
    api.get(path("daily-speed")),
    api.get(path("status")),
    api.get(path("walk-tests")),
    api.get(path("alerts")),
    patient.monitoring === "visits" ? api.get(path("visits")) : { visits: [] },
  ]);
  const [alerts, lastDate] = [every.filter((alert) => !alert.until), latest.days.at(-1).date];
  if (showsAlerts && !from && !to) from = firstDateToShow(alerts.filter(isWorsening), lastDate);
  const period = from || to ? await api.get(path("daily-speed"), { from, to }) : latest;
  for (const day of period.days) day.isToday = day.date === clock.date(status.now_ms);
  const [first, last] = [period.days[0].date, period.days.at(-1).date];
  return {
    ...period,
    from: first,
    to: last,
    lastDate,
    latestSpeeds: latest.days.map((day) => day.speed_mps),
    alerts,
    isResting: isBetweenVisits(patient, visits),
    withdrawnMs: patient.withdrawn_ms,
    status,
    tests,
  };
}
