// Exclusions, as they are made, listed and deleted.

import { patientPath } from "../api.js";
import { addDays, clockOn } from "../calendar.js";
import { html, quoted } from "../dom.js";
import { DEVICES } from "../words.js";
import { askingButton, fault, field, form, input, select } from "./forms.js";
import { dateInput } from "./period.js";
import { paged, table } from "./table.js";

export const EFFECT = "Excluded time counts toward no walk, day, calibration, alert or visit. Its data stays stored.";

const PAGE_SIZE = 25;
const CONTROLS = { start_ms: "from", end_ms: "to" };

const whatAndWhy = () => [
  field("Device", select("device", { "": "All devices", ...DEVICES })),
  field("Reason", input("reason", { required: true, maxlength: 2000 })),
];

async function exclude({ api, patient, reload }, [startMs, endMs], { device, reason }) {
  const body = { start_ms: startMs, end_ms: endMs, device: device || null, reason };
  const { warnings } = await api.send("POST", patientPath(patient.id, "exclusions"), { body }).catch((error) => {
    throw fault(CONTROLS[error.field] ?? error.field, error.message);
  });
  await reload({ warnings });
}

export function excludeDayButton(context, timeline) {
  const span = [timeline.start_ms, timeline.end_ms];
  const fields = [html("p", EFFECT), whatAndWhy()];
  const element = askingButton("Exclude", "this day", fields, (values) => exclude(context, span, values));
  return Object.assign(element, { className: "button", textContent: "Exclude this day" });
}

export function exclusionForm(context) {
  const { api, patient } = context;
  /** A time that the clocks showed twice is taken at its widest. */
  async function moment(date, time, name, pick) {
    if (!time) {
      const query = { date: name === "to" ? addDays(date, 1) : date };
      return (await api.get(patientPath(patient.id, "timeline"), query)).start_ms;
    }
    const moments = clockOn(patient, date).moments(date, time);
    if (!moments.length) throw fault(`${name}_time`, "The patient's clocks skipped this time. Give another.");
    return pick(...moments);
  }
  const fields = [
    field("From", dateInput("from")),
    field("Start time", input("from_time", { type: "time" })),
    field("To", dateInput("to")),
    field("End time", input("to_time", { type: "time" })),
    whatAndWhy(),
  ];
  const element = form("Exclude", fields, async (values) => {
    const start = await moment(values.from, values.from_time, "from", Math.min);
    await exclude(context, [start, await moment(values.to, values.to_time, "to", Math.max)], values);
  });
  element.classList.add("row");
  return element;
}

export function exclusionTable({ api, patient, clock, isClinician, reload }, exclusions) {
  const when = (ms) => clockOn(patient, clock.date(ms)).dateTime(ms);
  const remove = ({ id, start_ms: startMs }) =>
    askingButton("Delete", `the exclusion from ${when(startMs)}`, "Its time counts again, as it did before.", () =>
      api.send("DELETE", patientPath(patient.id, "exclusions", id)).then(() => reload()),
    );
  const columns = [
    { name: "From", cell: (each) => when(each.start_ms) },
    { name: "Until", cell: (each) => when(each.end_ms) },
    { name: "Device", cell: (each) => DEVICES[each.device] ?? "All devices" },
    { name: "Reason", kind: "wide", cell: (each) => quoted(each.reason) },
    { name: "By", kind: "wide", cell: (each) => [quoted(each.created_by), html("span.under", when(each.created_ms))] },
    ...(isClinician ? [{ name: "Action", kind: "action", cell: remove }] : []),
  ];
  return paged("exclusions", exclusions, { size: PAGE_SIZE }, (some) => table("Exclusions", columns, some));
}
