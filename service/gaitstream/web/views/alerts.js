// Every alert that a patient has had, and who has seen it.

import { patientPath } from "../api.js";
import { longDate } from "../calendar.js";
import { html, quoted } from "../dom.js";
import { KINDS, alertBadge, byUrgency, said } from "../parts/attention.js";
import { card, empty } from "../parts/blocks.js";
import { askingButton, field } from "../parts/forms.js";
import { paged, table } from "../parts/table.js";

const PAGE_SIZE = 25;

function seenCell(alert, { api, patient, clock, isClinician, reload }) {
  const { acknowledged: seen, notes } = alert;
  const entry = ({ by, at_ms: atMs, note }) =>
    html(
      "div.entry",
      html("span", "By ", quoted(by)),
      html("span.under", clock.dateTime(atMs)),
      note && html("span.under", quoted(note)),
    );
  const entries = [...notes, seen && seen.at_ms !== notes.at(-1)?.at_ms && { ...seen, note: null }].filter(Boolean);
  if (!isClinician) return seen ? entries.map(entry) : "Not yet";
  const note = field(
    "Note",
    html("textarea", { name: "note", rows: 3, maxlength: 2000, required: Boolean(seen) }),
    seen ? "Earlier notes are kept." : "Optional. An open alert stays open until the data shows otherwise.",
  );
  const path = patientPath(patient.id, "alerts", alert.id, "acknowledge");
  const what = `${seen ? "to " : ""}${KINDS[alert.kind][2].toLowerCase()} of ${longDate(alert.since)}`;
  const save = (body) => api.send("POST", path, { body }).then(() => reload());
  return [entries.map(entry), askingButton(seen ? "Add a note" : "Acknowledge", what, note, save)];
}

export async function alertsTab(context) {
  const { alerts } = await context.api.get(patientPath(context.patient.id, "alerts"));
  const [open, closed] = [alerts.filter((each) => !each.until), alerts.filter((each) => each.until)];
  const [kind, raised, ...rest] = [
    { name: "Alert", cell: alertBadge },
    { name: "Raised", cell: (alert) => longDate(alert.since) },
    { name: "Why", kind: "wide", cell: said },
    { name: "Acknowledged", kind: "wide", cell: (alert) => seenCell(alert, context) },
  ];
  const ended = { name: "Closed", cell: (alert) => longDate(alert.until) };
  return [
    card(
      { title: "Open alerts", line: "An alert closes on recovery or by the 60-day rule, never for want of data." },
      open.length
        ? table("Open alerts", [kind, raised, ...rest], byUrgency(open))
        : empty("No open alerts", "An alert needs enough measured days. The overview shows how many there are."),
    ),
    closed.length > 0 &&
      card(
        { title: "Closed alerts" },
        paged("alerts", closed, { size: PAGE_SIZE }, (some) =>
          table("Closed alerts", [kind, raised, ended, ...rest], some),
        ),
      ),
  ];
}
