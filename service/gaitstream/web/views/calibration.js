// Each device's correction for this patient, and the timed walks that teach it.

import { patientPath } from "../api.js";
import { longDate } from "../calendar.js";
import { html } from "../dom.js";
import { badge, card, empty } from "../parts/blocks.js";
import { askingButton, field, input } from "../parts/forms.js";
import { deleteColumn, durationColumn, spanForm, startOf } from "../parts/spans.js";
import { figure, paged, table } from "../parts/table.js";
import { DEVICES, amount, deviceList, minutes, number, sentence, signed, speed } from "../words.js";

const ROUTE = "reference-walks";
const PAGE_SIZE = 25;
const WINDOWS_A_MINUTE = 12;
const ORIGINS = { relearned: "Relearned from stored samples", carried: "Carried over, with a wider interval" };

export const correctionWords = ({ correction }) =>
  correction ? `${signed(100 * (correction.scale - 1), 1)}%` : "None";

const DEVICE_COLUMNS = [
  { name: "Device", cell: (each) => DEVICES[each.device] },
  figure("Correction at 1 m/s", (each) => html("strong", correctionWords(each))),
  figure("Walking beside shoes", (each) => minutes(each.shoe_windows / WINDOWS_A_MINUTE)),
  figure("Reference walks", (each) => number(each.reference_walks)),
  {
    name: "Model version",
    cell: (each) => [each.model_version, html("span.under", ORIGINS[each.origin])],
  },
];

function teachesCell(walk, { api, patient, clock, isClinician, reload }) {
  const confirm = () => api.send("POST", patientPath(patient.id, ROUTE, walk.id, "confirm")).then(() => reload());
  const consequence = "Do this only if its distance and times are right. It corrects every past day.";
  return [
    walk.doubtful && badge("caution", "warning", walk.held ? "Held" : "Doubtful"),
    html("p", walk.reason ? `Nothing: ${walk.reason}` : deviceList(walk.teaches)),
    !walk.reason && walk.warnings.map((text) => html("span.under", text)),
    isClinician &&
      (walk.held || (walk.doubtful && !walk.reason)) &&
      askingButton("Confirm", `the reference walk of ${startOf(walk, clock)}`, consequence, confirm),
  ];
}

function changesCard(changes, { api, patient, isAdmin, reload }) {
  function action(change) {
    const [verb, method, ...rest] = change.taken_back ? ["Restore", "POST", "restore"] : ["Take back", "DELETE"];
    const path = patientPath(patient.id, "calibration", "changes", change.id, ...rest);
    const act = () => api.send(method, path).then(() => reload());
    return askingButton(verb, `the change of ${longDate(change.date)}`, "Past days' speeds change with it.", act);
  }
  const effect = (change) =>
    change.taken_back ? "Taken back" : `${speed(change.median_before_mps)} to ${speed(change.median_after_mps)}`;
  const columns = [
    { name: "Date", cell: (change) => longDate(change.date) },
    { name: "Cause", kind: "wide", cell: (change) => sentence(change.detail) },
    { name: "Devices", cell: (change) => deviceList(change.devices) },
    figure("Median, m/s", effect),
    ...(isAdmin ? [{ name: "Action", kind: "action", cell: action }] : []),
  ];
  return card(
    { title: "Changes", line: "What each did to the median speed of the latest 14 days." },
    paged("changes", changes, { size: PAGE_SIZE }, (some) => table("Changes", columns, some)),
  );
}

export async function calibrationTab(context) {
  const { api, patient, clock, isClinician } = context;
  const [{ devices, changes }, { reference_walks: walks }] = await Promise.all(
    ["calibration", ROUTE].map((route) => api.get(patientPath(patient.id, route))),
  );
  const columns = [
    { name: "Start", cell: (walk) => startOf(walk, clock) },
    durationColumn,
    figure("Measured distance", (walk) => amount(walk.distance_m, "m", 1)),
    figure("Timed speed, m/s", (walk) => speed(walk.speed_mps)),
    { name: "Teaches", kind: "wide", cell: (walk) => teachesCell(walk, context) },
    ...deleteColumn(
      context,
      ROUTE,
      "reference walk",
      "What it taught is undone, and past days' speeds may change.",
    ),
  ];
  const distance = field(
    "Distance, m",
    input("distance_m", { type: "number", min: 1, step: "any", required: true }),
  );
  return [
    card(
      {
        title: "Calibration",
        line: "Shoes and timed walks teach each device this patient's gait. A correction applies to past days too.",
      },
      devices.length
        ? table("Calibration", DEVICE_COLUMNS, devices)
        : empty(
            "Not calibrated",
            "Speeds are the model's own. A walk in sensor shoes, or a reference walk, calibrates them.",
          ),
    ),
    changes.length > 0 && changesCard(changes, context),
    card(
      { title: "Reference walks", line: "Walks of a measured distance, timed with a stopwatch." },
      walks.length
        ? paged("walks", walks.toReversed(), { size: PAGE_SIZE }, (some) =>
            table("Reference walks", columns, some),
          )
        : empty("No reference walks", isClinician ? "Add one below." : "A clinician adds them."),
    ),
    isClinician &&
      card(
        { title: "Add a reference walk", line: "Level ground, no stops, and the devices carried as usual." },
        spanForm(context, ROUTE, "Add the walk", distance, (values) => ({
          distance_m: Number(values.distance_m),
        })),
      ),
  ];
}
