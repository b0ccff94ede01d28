// A patient's speed at each of the study's visits.

import { patientAddress } from "../address.js";
import { isPatientId, patientPath } from "../api.js";
import { dateRange } from "../calendar.js";
import { html, quoted } from "../dom.js";
import { isShort, shortfall } from "../parts/attention.js";
import { badge, card, empty, notice } from "../parts/blocks.js";
import { downloadMenu } from "../parts/downloads.js";
import { askingButton, fault, field, form, input } from "../parts/forms.js";
import { dateInput } from "../parts/period.js";
import { figure, table } from "../parts/table.js";
import { baselineLabel, changeInterval, shortWalksInstead, shownChange } from "../parts/visits.js";
import { NONE, deviceList, interval, minutes, number, sentence, signed, speed } from "../words.js";

const STATES = { upcoming: "Upcoming", under_way: "Under way" };

const visitPath = (patient, name) => patientPath(patient.id, "visits", encodeURIComponent(name));

function changeCell(visit, visits) {
  if (visit.name === visit.baseline) return html("span.muted", baselineLabel(visits));
  const shown = shownChange(visit);
  if (!shown) return NONE;
  return [
    shown.label && html("span.under.unbroken", shown.label),
    html("strong", signed(shown.change)),
    html("span.under.unbroken", changeInterval(shown.change_interval)),
    !shown.comparable && badge("caution", "warning", "Not alike"),
  ];
}

function remarksCell(visit) {
  const basis = `${deviceList(visit.devices)}, by model ${visit.model_versions.join(" and ")}`;
  const warnings = new Set([...(shownChange(visit)?.warnings ?? []), ...visit.warnings]);
  return [
    html("span", visit.reason ? sentence(visit.reason) : basis),
    [...warnings].map((text) => html("span.under", text)),
  ];
}

function visitForm({ api, patient, reload }) {
  const fields = [
    field("Name", input("name", { required: true, spellcheck: "false" }), "Such as baseline or week-12"),
    field("From", dateInput("from")),
    field("To", dateInput("to")),
  ];
  const element = form("Set the visit", fields, async ({ name, from, to }) => {
    if (!isPatientId(name.trim())) throw fault("name", "A name is 1 to 64 characters, with no slash.");
    await api.send("PUT", visitPath(patient, name.trim()), { body: { from, to } });
    await reload();
  });
  element.classList.add("row");
  return element;
}

export async function visitsTab(context) {
  const { api, patient, isClinician, reload } = context;
  const { visits } = await api.get(patientPath(patient.id, "visits"));
  const nameCell = ({ name, from, to, state }) => [
    html("a", { href: patientAddress(patient.id, "", { from, to }) }, quoted(name)),
    STATES[state] && badge("plain", null, STATES[state]),
    html("span.under", dateRange(from, to)),
  ];
  const deleteCell = ({ name }) =>
    askingButton("Delete", `the visit ${name}`, "Its days stay.", () =>
      api.send("DELETE", visitPath(patient, name)).then(() => reload()),
    );
  const columns = [
    { name: "Visit", cell: nameCell },
    figure("Valid days", (visit) => number(visit.valid_days)),
    figure("Median, m/s", (visit) => [
      html("strong", speed(visit.median_speed_mps)),
      visit.interval_mps && html("span.under", interval(visit.interval_mps)),
      shortWalksInstead(visit) && html("span.under.unbroken", shortWalksInstead(visit)),
    ]),
    figure("Change, m/s", (visit) => changeCell(visit, visits)),
    figure("Walking a day", (visit) => minutes(visit.walking_min)),
    figure("Steps a day", (visit) => number(visit.steps)),
    { name: "Rests on, or why missing", kind: "wide", cell: remarksCell },
    ...(isClinician ? [{ name: "Action", kind: "action", cell: deleteCell }] : []),
  ];
  const line =
    "A valid day has a speed and enough wear. Changes are from the earliest visit. " +
    "Under each median and each change is its 90% interval.";
  const actions = downloadMenu(api, patientPath(patient.id, "exports"), "This patient, all dates");
  return [
    visits
      .filter((visit) => isShort(visit) && !patient.withdrawn_ms)
      .map((visit) => notice("caution", "warning", [quoted(visit.name), " is short of valid days."], `${shortfall(visit)}.`)),
    card(
      { title: "Visits", line, actions },
      visits.length
        ? table("Visits", columns, visits)
        : empty("No visits", isClinician ? "Set the first one below." : "A clinician sets them."),
    ),
    isClinician &&
      card({ title: "Set a visit", line: "A name that is in use gets the new dates." }, visitForm(context)),
  ];
}
