// The fields of a patient's settings.

import { html } from "../dom.js";
import { field, input, select } from "./forms.js";

export function settingsFields(patient) {
  const zones = html(
    "datalist",
    { id: "zones" },
    Intl.supportedValuesOf("timeZone").map((value) => html("option", { value })),
  );
  const monitoring = select("monitoring", { always: "Always", visits: "Only during visits" });
  monitoring.value = patient.monitoring ?? "always";
  return [
    field(
      "Time zone",
      input("timezone", { list: "zones", required: true, value: patient.timezone }),
      "Where the patient lives, such as Europe/Rome. It sets their days.",
    ),
    zones,
    patient.id &&
      field(
        "In that zone from",
        input("timezone_from", { type: "date", min: "1970-02-01", max: "2999-12-31" }),
        "After a move, give its date, and earlier days keep their zone. Without one, a new zone moves every day.",
      ),
    field(
      "Height, m",
      input("height_m", { type: "number", step: "any", min: 0.5, max: 2.5, value: patient.height_m }),
      "Optional, such as 1.72",
    ),
    // The shipped models do not read it. Saving replaces every setting, so one given elsewhere is sent back.
    input("leg_length_m", { type: "hidden", value: patient.leg_length_m }),
    field(
      "Site",
      input("site", { maxlength: 100, value: patient.site }),
      "Optional. A site's staff see only the patients whose site is spelt as theirs.",
    ),
    field("A device is worn", monitoring, "Between visits, no alert is raised for want of wear."),
    field(
      "Notes",
      html("textarea", { name: "notes", rows: 3 }, patient.notes),
      "Optional. Everyone who can read this patient sees them.",
    ),
    html(
      "label.tick",
      input("simulated", { type: "checkbox", checked: patient.simulated }),
      "The data is simulated, and is to be labelled so",
    ),
  ];
}

export const settingsOf = (values) => ({
  timezone: values.timezone.trim(),
  timezone_from: values.timezone_from || null,
  height_m: values.height_m ? Number(values.height_m) : null,
  leg_length_m: values.leg_length_m ? Number(values.leg_length_m) : null,
  site: values.site.trim() || null,
  monitoring: values.monitoring,
  notes: values.notes,
  simulated: "simulated" in values,
});
