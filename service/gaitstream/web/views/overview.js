// A patient's daily-life speed over a period.

import { dayAddress, patientAddress } from "../address.js";
import { patientPath } from "../api.js";
import { dateRange, longDate, weekday } from "../calendar.js";
import { dailyChart } from "../charts/daily.js";
import { fill, html } from "../dom.js";
import { card, choice, empty, notice } from "../parts/blocks.js";
import { downloadMenu } from "../parts/downloads.js";
import {
  dayRemarks,
  periodChoice,
  periodFigures,
  periodNotices,
  walkingMinutes,
  warningNotices,
} from "../parts/period.js";
import { figure, paged, table } from "../parts/table.js";
import { loadPeriod } from "../period.js";
import { DEVICES, amount, basis, count, deviceShares, interval, minutes, number, speed } from "../words.js";

const PAGE_SIZE = 31;
const band = (name, key) => figure(name, (day) => speed(day.speed_by_duration[key].speed_mps));
const pace = (name, key) => figure(name, (day) => minutes(day.pace_min?.[key]));

const MEASURES = {
  Speed: () => [
    figure("Speed, m/s", (day) => html("strong", speed(day.speed_mps))),
    figure("90% interval", (day) => interval(day.interval_mps)),
    figure("Uncorrected", (day) => speed(day.uncorrected_speed_mps)),
    figure("Walking", (day) => minutes(walkingMinutes(day))),
    {
      name: "Rests on, or why missing",
      kind: "wide",
      cell: (day) => [html("span", basis(day)), dayRemarks(day)],
    },
    { name: "Devices", kind: "wide", cell: (day) => deviceShares(day.device_share) },
  ],
  "Activity and wear": (days) => [
    figure("Walking", (day) => minutes(walkingMinutes(day))),
    figure("Steps", (day) => number(day.steps)),
    ...Object.entries(DEVICES)
      .filter(([device]) => days.some((day) => device in day.wear_min))
      .map(([device, name]) =>
        figure(`${name} worn`, (day) => minutes(day.data_min ? (day.wear_min[device] ?? 0) : null)),
      ),
    { name: "Remarks", kind: "wide", cell: (day) => (day.data_min ? dayRemarks(day) : basis(day)) },
  ],
  Pace: () => [
    figure("90th percentile", (day) => speed(day.speed_p90_mps)),
    figure("95th percentile", (day) => speed(day.speed_p95_mps)),
    band("Walks of 10–30 s", "from_10_to_30_s"),
    band("Over 30 s", "over_30_s"),
    band("Over 60 s", "over_60_s"),
    pace("Slow pace", "slow"),
    pace("Usual pace", "usual"),
    pace("Fast pace", "fast"),
  ],
};

function daysCard(id, { days, summary }) {
  const [list, page] = [html("div"), { size: PAGE_SIZE }];
  const date = {
    name: "Date",
    cell: (day) =>
      html("a.date", { href: dayAddress(id, day.date) }, `${weekday(day.date)} ${longDate(day.date)}`),
  };
  function draw(measures) {
    const columns = [date, ...MEASURES[measures](days)];
    fill(
      list,
      paged("days", days.toReversed(), page, (some) =>
        table("Days", columns, some, (day) => day.speed_mps === null && "blank"),
      ),
    );
  }
  draw("Speed");
  const usual =
    summary.usual_pace_mps !== null &&
    ` The patient's usual pace is ${amount(summary.usual_pace_mps, "m/s", 2)}.`;
  const line = ["Speeds are in m/s. Uncorrected is the speed before calibration.", usual];
  return card(
    { title: "Days", line, actions: choice("Measures", Object.keys(MEASURES), "Speed", draw) },
    list,
  );
}

export async function overviewTab(context) {
  const { api, patient, clock, query, isAdmin } = context;
  const period = await loadPeriod(context, query.from, query.to, { showsAlerts: true });
  const { from, to, status } = period;
  const link = (tab, text) => html("a", { href: patientAddress(patient.id, tab) }, text);
  if (!Object.keys(status.devices).length) {
    const next = isAdmin
      ? [link("setup", "Setup"), " gives a collector its address and token."]
      : "Ask your admin to check the collector.";
    return html("div.card", empty("No data yet", "No device has sent anything for this patient. ", next));
  }
  const range = dateRange(from, to);
  return [
    periodNotices(period, clock),
    status.warnings.length > 0 &&
      notice(
        "caution",
        "warning",
        `${count(status.warnings.length, "device warning")}.`,
        "See ",
        link("live", "Live"),
        ".",
      ),
    html(
      "div.toolbar",
      periodChoice(patient.id, "", period),
      downloadMenu(api, patientPath(patient.id, "exports"), range, { from, to }),
    ),
    periodFigures(period),
    card(
      { title: "Daily-life walking speed", line: `${range}. Not comparable with the speed in a walk test.` },
      dailyChart(patient.id, period),
    ),
    warningNotices(period),
    daysCard(patient.id, period),
  ];
}
