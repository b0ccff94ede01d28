// The frame around all of one patient's pages.

import { patientAddress } from "../address.js";
import { isPatientId, patientPath } from "../api.js";
import { clockOf } from "../calendar.js";
import { html, quoted } from "../dom.js";
import { patientBadges, warningNotices } from "../parts/blocks.js";
import { alertsTab } from "./alerts.js";
import { calibrationTab } from "./calibration.js";
import { dayTab } from "./day.js";
import { exclusionsTab } from "./exclusions.js";
import { forbiddenView, missingView } from "./failure.js";
import { liveTab } from "./live.js";
import { overviewTab } from "./overview.js";
import { setupTab } from "./setup.js";
import { summaryTab } from "./summary.js";
import { visitsTab } from "./visits.js";
import { walkTestsTab } from "./walk_tests.js";

const TABS = [
  { path: "", name: "Overview", draw: overviewTab, hasPeriod: true },
  { path: "alerts", name: "Alerts", draw: alertsTab },
  { path: "visits", name: "Visits", draw: visitsTab },
  { path: "day", name: "Day", draw: dayTab },
  { path: "exclusions", name: "Exclusions", draw: exclusionsTab },
  { path: "live", name: "Live", draw: liveTab },
  { path: "tests", name: "Walk tests", draw: walkTestsTab },
  { path: "calibration", name: "Calibration", draw: calibrationTab },
  { path: "summary", name: "Summary", draw: summaryTab, hasPeriod: true },
  { path: "setup", name: "Setup", draw: setupTab, forAdmin: true },
];

export async function patientView(context, id = "", path = "") {
  const tab = TABS.find((each) => each.path === path);
  const allowed = TABS.filter((each) => context.isAdmin || !each.forAdmin);
  if (!tab || !isPatientId(id)) return missingView();
  if (!allowed.includes(tab)) return forbiddenView();
  const patient = await context.api.get(patientPath(id));
  const clock = clockOf(patient.timezone);
  const { from, to } = context.query;
  const links = allowed.map((each) => {
    const href = patientAddress(id, each.path, each.hasPeriod ? { from, to } : {});
    return html(
      "a",
      { href, "aria-current": each === tab && "page", "data-key": `tab ${each.path}` },
      each.name,
    );
  });
  const head = html(
    "div.patient-head",
    html(
      "div.title",
      html("h1", quoted(id)),
      patientBadges(patient),
      html(
        "p.muted",
        patient.site && [quoted(patient.site), " · "],
        patient.height_m && `Height ${patient.height_m} m · `,
        `Times are in ${clock.name}`,
      ),
    ),
    patient.notes && html("p.notes", { tabindex: 0 }, quoted(patient.notes)),
    html("nav.tabs", { "aria-label": "Patient" }, links),
  );
  const content = [head, warningNotices(context.warnings), await tab.draw({ ...context, patient, clock })];
  return { title: `${id} · ${tab.name}`, content };
}
