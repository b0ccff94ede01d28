// Walk tests, kept on a page of their own since their speed is no daily-life speed.

import { patientPath } from "../api.js";
import { html } from "../dom.js";
import { card, empty, notice } from "../parts/blocks.js";
import { field, select } from "../parts/forms.js";
import { deleteColumn, durationColumn, spanForm, startOf } from "../parts/spans.js";
import { figure, paged, table } from "../parts/table.js";
import { TESTS, amount, capital, interval, speed } from "../words.js";

const ROUTE = "walk-tests";
const PAGE_SIZE = 25;

/** The one figure that a test is done for, or why there is none. */
export function testResult(test, tests, clock) {
  if (test.speed_mps === null) return `No result: ${test.reason}`;
  if (test.kind === "six_minute") return `Six-minute distance ${amount(test.six_minute_distance_m, "m")}`;
  const partner = tests.find((each) => each.id === test.paired_with);
  if (partner)
    return `Dual-task cost ${amount(test.dual_task_cost_percent, "%", 1)}, against the normal walk at ${clock.time(partner.start_ms)}`;
  return test.kind === "dual_task" ? "No normal walk within 12 hours to compare with" : "";
}

export async function walkTestsTab(context) {
  const { api, patient, clock, isClinician } = context;
  const { walk_tests: tests } = await api.get(patientPath(patient.id, ROUTE));
  const columns = [
    { name: "Test", cell: (test) => [TESTS[test.kind], html("span.under", startOf(test, clock))] },
    durationColumn,
    figure("Test speed, m/s", (test) => html("strong", speed(test.speed_mps))),
    figure("90% interval", (test) => interval(test.interval_mps)),
    figure("Distance", (test) => amount(test.distance_m, "m")),
    { name: "Result", kind: "wide", cell: (test) => capital(testResult(test, tests, clock)) },
    ...deleteColumn(context, ROUTE, "test", "Its mark is removed. The samples stay."),
  ];
  const list = tests.length
    ? paged("tests", tests.toReversed(), { size: PAGE_SIZE }, (some) => table("Walk tests", columns, some))
    : empty(
        "No walk tests",
        isClinician ? "Mark one below, or from a walk on the Day page." : "A clinician marks them.",
      );
  const kind = field("Kind", select("kind", TESTS));
  return [
    notice(
      "faint",
      "info",
      "Test speed is not daily-life speed.",
      "People walk faster in a test, so compare tests only with tests.",
    ),
    card(
      { title: "Walk tests", line: "Distances are estimated from the devices, not measured on a course." },
      list,
    ),
    isClinician &&
      card(
        { title: "Mark a walk test", line: "A six-minute test lasts 360 s. The samples may arrive later." },
        spanForm(context, ROUTE, "Mark the test", kind, (values) => ({ kind: values.kind })),
      ),
  ];
}
