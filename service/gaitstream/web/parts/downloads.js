// The menu of exports. They need the token, so they are fetched and then saved.

import { fill, html } from "../dom.js";
import { sentence } from "../words.js";
import { icon } from "./icons.js";

const FILES = {
  "visits.csv": "Visits (CSV)",
  "outcomes.csv": "Outcomes by visit (CSV)",
  "days.csv": "Days (CSV)",
  "walks.csv": "Walks (CSV)",
  "patients.csv": "Settings of patients (CSV)",
  "alerts.csv": "Alerts (CSV)",
  "exclusions.csv": "Exclusions (CSV)",
  "walk-tests.csv": "Walk tests (CSV)",
  "dictionary.csv": "Data dictionary (CSV)",
  "study.zip": "All tables, with checksums (zip)",
  "fhir.json": "Daily speed (FHIR R4)",
  "fhir-transaction.json": "For a FHIR server",
};
const WITH_PERIOD = ["days.csv", "walks.csv", "fhir.json", "fhir-transaction.json"];
const KEPT_MS = 60_000;

export function downloadMenu(api, folder, scope, shown = {}) {
  const status = html("p.muted", { role: "status" }, scope);
  async function save(name) {
    const period = WITH_PERIOD.includes(name) ? shown : {};
    fill(status, "Preparing the file…");
    try {
      const href = URL.createObjectURL(
        await api.send("GET", `${folder}/${name}`, { query: period, as: "blob" }),
      );
      html("a", { href, download: ["gaitstream", ...Object.values(period), name].join("-") }).click();
      setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
      fill(status, scope);
    } catch (error) {
      fill(status, html("span.error", `Nothing was saved. ${sentence(error.message)}`));
    }
  }
  const opener = html("summary.button", icon("download"), "Download");
  const items = Object.entries(FILES).map(([name, text]) =>
    html("button", { type: "button", onclick: () => save(name) }, text),
  );
  const menu = html(
    "details.menu",
    {
      onkeydown({ key }) {
        if (key !== "Escape") return;
        menu.open = false;
        opener.focus();
      },
      onfocusout({ relatedTarget }) {
        if (relatedTarget && !menu.contains(relatedTarget)) menu.open = false;
      },
    },
    opener,
    html("div", items, status),
  );
  return menu;
}
