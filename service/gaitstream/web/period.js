// A patient's days over a period, with what the views need to know beside the API's own fields.

import { patientPath } from "./api.js";

export const endOf = (walk) => walk.start_ms + 1000 * walk.duration_s;

export async function loadPeriod({ api, patient, clock }, from, to) {
  const path = (route) => patientPath(patient.id, route);
  const [latest, chosen, status, { walk_tests: tests }, { alerts }] = await Promise.all([
    api.get(path("daily-speed")),
    (from || to) && api.get(path("daily-speed"), { from, to }),
    api.get(path("status")),
    api.get(path("walk-tests")),
    api.get(path("alerts")),
  ]);
  const period = chosen || latest;
  for (const day of period.days) day.isToday = day.date === clock.date(status.now_ms);
  const [first, last] = [period.days[0].date, period.days.at(-1).date];
  return {
    ...period,
    from: first,
    to: last,
    lastDate: latest.days.at(-1).date,
    latestSpeeds: latest.days.map((day) => day.speed_mps),
    alerts: alerts.filter((alert) => !alert.until),
    withdrawnMs: patient.withdrawn_ms,
    status,
    tests,
  };
}
