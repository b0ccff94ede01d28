// All of a patient's time that counts toward nothing.

import { patientPath } from "../api.js";
import { card, empty } from "../parts/blocks.js";
import { EFFECT, exclusionForm, exclusionTable } from "../parts/exclusions.js";

export async function exclusionsTab(context) {
  const { exclusions } = await context.api.get(patientPath(context.patient.id, "exclusions"));
  return [
    card(
      { title: "Exclusions", line: EFFECT },
      exclusions.length
        ? exclusionTable(context, exclusions.toReversed())
        : empty("No exclusions", "All of this patient's data counts."),
    ),
    context.isClinician &&
      card(
        { title: "Exclude some time", line: `Times are in ${context.clock.name}. With no times, whole days go.` },
        exclusionForm(context),
      ),
  ];
}
