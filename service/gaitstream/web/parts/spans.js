// What walk tests and reference walks share: a span on the patient's clock that is marked, listed and deleted.

import { patientPath } from "../api.js";
import { longDate } from "../calendar.js";
import { duration } from "../words.js";
import { askingButton, fault, field, form, input } from "./forms.js";
import { dateInput } from "./period.js";
import { figure } from "./table.js";

const CONTROLS = { start_ms: "date", end_ms: "seconds" };
const NOT_ONCE = {
  0: "The patient's clocks skipped this time when they went forward. Check the date and the time.",
  2: "The patient's clocks showed this time twice when they went back. Mark it through the API, in Unix time.",
};

export const startOf = (span, clock) =>
  `${longDate(clock.date(span.start_ms))}, ${clock.seconds(span.start_ms)}`;

export const durationColumn = figure("Duration", (span) => duration((span.end_ms - span.start_ms) / 1000));

/** No column unless a clinician or an admin is signed in. */
export function deleteColumn({ api, patient, clock, isClinician, reload }, route, noun, consequence) {
  const remove = (span) => api.send("DELETE", patientPath(patient.id, route, span.id)).then(() => reload());
  const cell = (span) =>
    askingButton("Delete", `the ${noun} of ${startOf(span, clock)}`, consequence, () => remove(span));
  return isClinician ? [{ name: "Action", kind: "action", cell }] : [];
}

/** `extra` is the form's own field, and `body` turns the values into its part of the request. */
export function spanForm({ api, patient, clock, query, reload }, route, action, extra, body) {
  const startMs = /^\d{13}$/.test(query.start) && Number(query.start);
  const fields = [
    field("Date", dateInput("date", clock.date(startMs || Date.now()))),
    field(
      "Start",
      input("time", { type: "time", step: 1, required: true, value: startMs && clock.seconds(startMs) }),
      `In ${clock.name}`,
    ),
    field(
      "Duration, s",
      input("seconds", {
        type: "number",
        min: 5,
        max: 3600,
        step: "any",
        required: true,
        value: query.seconds,
      }),
    ),
    extra,
  ];
  const element = form(action, fields, async (values) => {
    const moments = clock.moments(values.date, values.time);
    if (moments.length !== 1) throw fault("time", NOT_ONCE[moments.length]);
    const span = { start_ms: moments[0], end_ms: moments[0] + 1000 * values.seconds, ...body(values) };
    await api.send("POST", patientPath(patient.id, route), { body: span }).catch((error) => {
      const ahead = error.field in CONTROLS && span.end_ms > Date.now();
      throw ahead
        ? fault("date", `That walk has not ended yet in ${clock.name}.`)
        : fault(CONTROLS[error.field] ?? error.field, error.message);
    });
    await reload();
  });
  element.classList.add("row");
  return element;
}
