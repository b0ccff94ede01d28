// One page for the patient's file. Whatever has no bound on screen has one here.

import { patientPath } from "../api.js";
import { dateRange, longDate, weekday } from "../calendar.js";
import { dailyChart } from "../charts/daily.js";
import { html, quoted } from "../dom.js";
import { button, simulatedBadge } from "../parts/blocks.js";
import { icon } from "../parts/icons.js";
import { dayRemarks, periodChoice, periodFigures, periodNotices, walkingMinutes } from "../parts/period.js";
import { figure, table } from "../parts/table.js";
import { baselineLabel, changeInterval, shortWalksInstead, shownChange } from "../parts/visits.js";
import { loadPeriod } from "../period.js";
import { DEVICES, TESTS, amount, basis, interval, minutes, number, signed, speed } from "../words.js";
import { correctionWords } from "./calibration.js";
import { testResult } from "./walk_tests.js";

const [MOST_DAYS, MOST_TESTS, MOST_LATER_VISITS] = [14, 3, 3];

const DAY_COLUMNS = [
  { name: "Date", cell: (day) => `${weekday(day.date)} ${longDate(day.date)}` },
  figure("Speed, m/s", (day) => html("strong", speed(day.speed_mps))),
  figure("90% interval", (day) => interval(day.interval_mps)),
  figure("Walking", (day) => minutes(walkingMinutes(day))),
  figure("Steps", (day) => number(day.steps)),
  {
    name: "Rests on, or why missing",
    kind: "wide",
    cell: (day) => [dayRemarks(day), html("span", basis(day))],
  },
];

function testsPart({ tests, from, to }, clock) {
  const within = tests.filter((test) => clock.date(test.start_ms) >= from && clock.date(test.start_ms) <= to);
  const line = (test) =>
    [
      clock.dateTime(test.start_ms),
      TESTS[test.kind],
      test.speed_mps !== null && `Test speed ${amount(test.speed_mps, "m/s", 2)}`,
      testResult(test, tests, clock),
    ]
      .filter(Boolean)
      .join(" · ");
  const some = within.length > MOST_TESTS && `, the last ${MOST_TESTS} of ${within.length}`;
  return (
    within.length > 0 &&
    html(
      "section",
      html("h3", "Walk tests", some, " (not daily-life speed)"),
      within.slice(-MOST_TESTS).map((test) => html("p.clipped", line(test))),
    )
  );
}

const isPartlyRead = (outcome) => (outcome?.share_read ?? 1) < 1;

function visitSpeed(visit) {
  if (visit.median_speed_mps !== null) return amount(visit.median_speed_mps, "m/s", 2);
  return shortWalksInstead(visit) || (visit.worn_days_without_speed ? "Worn, but no speed" : "Too few worn days");
}

function visitsPart(visits) {
  const [first, ...later] = visits.filter((visit) => visit.state !== "upcoming");
  if (!first) return null;
  const change = (visit) => {
    if (visit === first) return baselineLabel(visits);
    const shown = shownChange(visit);
    if (!shown) return "No change to give";
    return [
      shown.label && `${shown.label}: `,
      html("strong", `${signed(shown.change)} m/s`),
      ` (${changeInterval(shown.change_interval)})`,
      !shown.comparable && ", not measured alike",
      isPartlyRead(shown) && ", may be understated",
    ];
  };
  const columns = [
    { name: "Visit", cell: (visit) => html("p.clipped", quoted(visit.name)) },
    { name: "Dates", cell: (visit) => [dateRange(visit.from, visit.to), visit.state === "under_way" && ", so far"] },
    { name: "Speed", cell: visitSpeed },
    { name: "Change (90% interval)", cell: change },
  ];
  const some = later.length > MOST_LATER_VISITS && `: the earliest, and the last ${MOST_LATER_VISITS} of ${later.length} since`;
  return html(
    "section.visits",
    some && html("h3", "Visits", some),
    table("Visits", columns, [first, ...later.slice(-MOST_LATER_VISITS)]),
  );
}

export async function summaryTab(context) {
  const { api, patient, clock, query } = context;
  const [period, calibration, { visits }] = await Promise.all([
    loadPeriod(context, query.from, query.to),
    api.get(patientPath(patient.id, "calibration")),
    api.get(patientPath(patient.id, "visits")),
  ]);
  const model = period.days.findLast((day) => day.model_version)?.model_version;
  const corrections = calibration.devices
    .filter((each) => each.correction && model?.split("+").includes(each.model_version))
    .map((each) => `${DEVICES[each.device].toLowerCase()} ${correctionWords(each)}`);
  const sheet = html(
    "article.sheet",
    { "aria-label": "Summary" },
    html(
      "header",
      html(
        "div",
        html("p.kicker", "Daily-life walking speed"),
        html("h2", quoted(patient.id), simulatedBadge(patient)),
      ),
      html(
        "p.dates",
        html("strong", dateRange(period.from, period.to)),
        `Made ${clock.dateTime(period.status.now_ms)}`,
        html("span", `Times are in ${clock.name}`),
      ),
    ),
    patient.notes && html("p.clipped.muted", quoted(patient.notes)),
    periodNotices(period, clock),
    periodFigures(period),
    dailyChart(patient.id, period, { forPaper: true }),
    html(
      "section",
      period.days.length > MOST_DAYS && html("h3", `The last ${MOST_DAYS} days`),
      table("Days", DAY_COLUMNS, period.days.slice(-MOST_DAYS)),
    ),
    visitsPart(visits),
    testsPart(period, clock),
    html(
      "footer",
      "A day's speed is the mean of its longest level walks, and is not comparable with a walk test. ",
      corrections.length ? `Calibration at 1 m/s: ${corrections.join(", ")}. ` : "Not calibrated. ",
      period.days.some((day) => day.warnings.length) && "The dashboard says why a day is doubtful. ",
      visits.some((visit) => isPartlyRead(shownChange(visit))) &&
        "A watch, or a phone in the hand, reads only part of a change, and the interval allows for that. ",
      model && `Model ${model}. `,
      html(
        "strong",
        patient.simulated && "Simulated data, from no real person. ",
        "gaitstream is research software, not a medical device.",
      ),
    ),
  );
  const printButton = button([icon("print"), "Print"], () => print(), { class: "primary" });
  return [html("div.toolbar", periodChoice(patient.id, "summary", period), printButton), sheet];
}
