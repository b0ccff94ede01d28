// Adds a patient, and hands over what their collector needs.

import { patientAddress } from "../address.js";
import { isPatientId, patientPath } from "../api.js";
import { fill, html, quoted } from "../dom.js";
import { button, card, notice, pageHead, warningNotices } from "../parts/blocks.js";
import { fault, field, form, input } from "../parts/forms.js";
import { handover } from "../parts/handover.js";
import { settingsFields, settingsOf } from "../parts/settings.js";
import { sentence } from "../words.js";
import { forbiddenView } from "./failure.js";

export function enrolView({ api, isAdmin, reload }) {
  if (!isAdmin) return forbiddenView();
  const body = html("div.stack", { tabindex: -1 });

  async function enrol(values) {
    const id = values.id.trim();
    if (!isPatientId(id))
      throw fault("id", "An id is 1 to 64 characters, with no slash and no control character.");
    const { warnings } = await api
      .send("PUT", patientPath(id), { body: settingsOf(values), headers: { "If-None-Match": "*" } })
      .catch((error) => {
        throw error.status === 412
          ? fault("id", "A patient with this id is already enrolled, and was left unchanged.")
          : error;
      });
    const collector = await api.send("POST", "tokens", { body: { scope: "ingest", patient_id: id } }).then(
      ({ token }) => handover(api, id, token),
      (error) =>
        notice(
          "caution",
          "warning",
          "No token was made.",
          sentence(error.message),
          " Make one on the patient's Setup page.",
        ),
    );
    fill(
      body,
      notice("good", "check", [quoted(id), " is enrolled."], "Set up their collector next."),
      warningNotices(warnings),
      card({ title: "Collector" }, collector),
      html(
        "div.actions",
        html("a.button.primary", { href: patientAddress(id, "live") }, "Watch for their data"),
        button("Enrol another", () => reload()),
      ),
    ).focus();
  }

  const fields = [
    field(
      "Patient id",
      input("id", { required: true, autofocus: true, spellcheck: "false" }),
      "A study code, not a name. It cannot be changed.",
    ),
    settingsFields({ timezone: Intl.DateTimeFormat().resolvedOptions().timeZone }),
  ];
  fill(body, card({ title: "Patient" }, form("Enrol", fields, enrol)));
  const head = pageHead(
    "Enrol a patient",
    "Add the patient, then give their collector its address and token.",
  );
  return { title: "Enrol a patient", content: html("div.stack.narrow", head, body) };
}
