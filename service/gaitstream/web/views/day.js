// One day: what each device saw, and the walks that made its speed.

import { dayAddress, patientAddress } from "../address.js";
import { patientPath } from "../api.js";
import { MINUTE_MS, addDays, clockOn, longDate, weekday } from "../calendar.js";
import { spanOfData, timelineChart } from "../charts/timeline.js";
import { fill, html } from "../dom.js";
import { backlogNotice } from "../parts/attention.js";
import { badge, card, choice, empty, facts, figureRow, notice } from "../parts/blocks.js";
import { EFFECT, excludeDayButton, exclusionTable } from "../parts/exclusions.js";
import { field, form } from "../parts/forms.js";
import { icon } from "../parts/icons.js";
import { dateInput, walkingMinutes } from "../parts/period.js";
import { figure, paged, table } from "../parts/table.js";
import { endOf } from "../period.js";
import * as words from "../words.js";

const { ACTIVITIES, DEVICES, amount, count, interval, minutes, number, speed } = words;
const PAGE_SIZE = 25;
const AROUND_WALK_MS = 3 * MINUTE_MS;

function dayChoice(id, date, isToday, action) {
  const step = (days, name, symbol) =>
    html(
      "a.button",
      { href: dayAddress(id, addDays(date, days)), "aria-label": name, "data-key": name },
      icon(symbol),
    );
  return html(
    "div.toolbar",
    html(
      "div.stepper",
      step(-1, "The day before", "back"),
      step(1, "The day after", "next"),
      html("h2", `${weekday(date)} ${longDate(date)}`),
      isToday && badge("plain", null, "So far today"),
      action,
    ),
    html(
      "div.period",
      form("Show", field("Date", dateInput("date", date)), (values) =>
        location.assign(dayAddress(id, values.date)),
      ),
    ),
  );
}

function dayFigures(day) {
  const measured = day.speed_mps !== null;
  const [device, wornMin] = Object.entries(day.wear_min).sort((a, b) => b[1] - a[1])[0] ?? [];
  return figureRow(
    [
      "Daily-life speed",
      speed(day.speed_mps),
      "m/s",
      measured ? `90% interval ${interval(day.interval_mps)}` : words.shortWalksInstead(day) || "No speed",
    ],
    ["Walking", number(walkingMinutes(day)), "min", "Level walking only"],
    ["Steps", number(day.steps), null, "In level walking"],
    [
      device ? `${DEVICES[device]} worn` : "Worn",
      minutes(wornMin),
      null,
      day.low_wear ? "Little wear" : "Enough wear",
    ],
  );
}

function measuresCard(day) {
  const mps = (value) => amount(value, "m/s", 2);
  const band = ({ walks, speed_mps: value }) =>
    walks ? `${mps(value)} (${count(walks, "walk")})` : words.NONE;
  const bands = day.speed_by_duration;
  return card(
    { title: "Measures of the day" },
    facts(
      ["Speed before calibration", mps(day.uncorrected_speed_mps)],
      ["90th percentile of speed", mps(day.speed_p90_mps)],
      ["95th percentile of speed", mps(day.speed_p95_mps)],
      ["Walks of 10 to 30 s", band(bands.from_10_to_30_s)],
      ["Walks over 30 s", band(bands.over_30_s)],
      ["Walks over 60 s", band(bands.over_60_s)],
      ["Short walks", band({ walks: day.short_walks, speed_mps: day.short_walks_speed_mps })],
      ["Cadence", amount(day.cadence_spm, "steps/min")],
      ["Stride length", amount(day.stride_length_m, "m", 2)],
      ["At a slow pace", minutes(day.pace_min?.slow)],
      ["At the usual pace", minutes(day.pace_min?.usual)],
      ["At a fast pace", minutes(day.pace_min?.fast)],
      ["Usable data", minutes(day.data_min)],
      ["Model version", day.model_version ?? words.NONE],
    ),
  );
}

function wearCard(day, timeline, hours) {
  const [fromMs, toMs] = timeline.hours_ms;
  const within = (run) =>
    Math.max(0, Math.min(run.end_ms, toMs) - Math.max(run.start_ms, fromMs)) / MINUTE_MS;
  const spent = (device, kind) =>
    timeline.devices[device].reduce((sum, run) => sum + (run.activity === kind ? within(run) : 0), 0);
  const columns = [
    { name: "Device", cell: (device) => DEVICES[device] },
    figure("Worn", (device) => html("strong", minutes(day.wear_min[device] ?? 0))),
    ...Object.entries(ACTIVITIES)
      .filter(([kind]) => kind !== "excluded" || timeline.exclusions.length)
      .map(([kind, name]) => figure(name, (device) => minutes(spent(device, kind)))),
  ];
  const line = `What each device saw by itself, from ${hours}.`;
  return card(
    { title: "Wear and activity", line },
    table("Wear and activity", columns, Object.keys(timeline.devices)),
  );
}

function walksCard({ patient, clock, isClinician }, walks, zoomTo) {
  const start = (walk) => {
    const time = clock.seconds(walk.start_ms);
    return [
      html(
        "button.link",
        { type: "button", "aria-label": `${time}, show on the timeline`, onclick: () => zoomTo(walk) },
        time,
      ),
      walk.counted && badge("counted", "star", "Counted"),
      walk.walk_test && badge("caution", null, "Walk test"),
    ];
  };
  const mark = (walk) => {
    const href = patientAddress(patient.id, "tests", { start: walk.start_ms, seconds: walk.duration_s });
    return html(
      "a",
      { href, "aria-label": `Mark the walk at ${clock.seconds(walk.start_ms)} as a test` },
      "Mark",
    );
  };
  const columns = [
    { name: "Start", cell: start },
    figure("Duration", (walk) => words.duration(walk.duration_s)),
    figure("Speed, m/s", (walk) => [
      html("strong", speed(walk.speed_mps)),
      html("span.under", walk.reason ?? interval(walk.interval_mps)),
    ]),
    figure("Distance", (walk) => amount(walk.distance_m, "m")),
    figure("Steps", (walk) => number(walk.steps)),
    figure("Steps/min", (walk) => number(walk.cadence_spm)),
    figure("Stride time", (walk) => amount(walk.stride_time_s, "s", 2)),
    figure("Stride length", (walk) => amount(walk.stride_length_m, "m", 2)),
    figure("Variability", (walk) => amount(walk.stride_time_cv_percent, "%", 1)),
    { name: "Devices", kind: "wide", cell: (walk) => words.deviceList(walk.devices) },
    ...(isClinician ? [{ name: "Test", kind: "action", cell: mark }] : []),
  ];
  const [list, counted] = [html("div"), walks.filter((walk) => walk.counted)];
  const groups = { All: walks, Counted: counted };
  const draw = (group) =>
    fill(
      list,
      paged("walks", groups[group], { size: PAGE_SIZE }, (some) =>
        table("Walks", columns, some, (walk) => walk.counted && "counted"),
      ),
    );
  draw("All");
  const line =
    "Counted walks made the day's speed. Under each speed is its 90% interval. Variability is of stride time, and needs shoes.";
  const actions = counted.length > 0 && choice("Walks", Object.keys(groups), "All", draw);
  return card(
    { title: "Walks", line, actions },
    walks.length ? list : empty("No walks", "This date has no level walking that counts."),
  );
}

export async function dayTab(context) {
  const { api, patient, query } = context;
  const path = (route) => patientPath(patient.id, route);
  const [timeline, status] = await Promise.all([
    api.get(path("timeline"), { date: query.date }),
    api.get(path("status")),
  ]);
  const clock = clockOn(patient, timeline.date);
  const dates = { from: timeline.date, to: timeline.date };
  const exclude = context.isClinician && excludeDayButton(context, timeline);
  const head = [
    dayChoice(patient.id, timeline.date, timeline.date === clock.date(status.now_ms), exclude),
    backlogNotice(status),
    clock !== context.clock &&
      notice("faint", "info", `This day's times are in ${clock.name}.`, "The patient moved later."),
    timeline.exclusions.length > 0 &&
      card({ title: "Exclusions", line: EFFECT }, exclusionTable(context, timeline.exclusions)),
  ];
  if (!Object.keys(timeline.devices).length) {
    return [
      head,
      html("div.card", empty("No data on this date", "No device sent enough to tell what the patient did.")),
    ];
  }
  const [{ days }, walks] = await Promise.all([
    api.get(path("daily-speed"), dates),
    api.all(path("walks"), "walks", dates),
  ]);
  const [day] = days;
  const hours = timeline.hours_ms.map((ms) => clock.time(ms)).join(" to ");
  const spans = {
    "Hours with data": spanOfData(timeline),
    "Whole day": [timeline.start_ms, timeline.end_ms],
  };
  const [chart, zoom] = [html("div", { tabindex: -1 }), html("div")];
  const draw = (span) => fill(chart, timelineChart(timeline, walks, clock, span));
  const offerSpans = (chosen) =>
    fill(
      zoom,
      choice("Hours", Object.keys(spans), chosen, (name) => draw(spans[name])),
    );
  function zoomTo(walk) {
    offerSpans(null);
    draw([walk.start_ms - AROUND_WALK_MS, endOf(walk) + AROUND_WALK_MS]).focus();
  }
  offerSpans("Hours with data");
  draw(spans["Hours with data"]);
  const line =
    day.speed_mps === null
      ? `The hours from ${hours} count toward the day.`
      : `The day's speed rests on ${words.basis(day)}. ${words.deviceShares(day.device_share)}.`;
  return [
    head,
    day.speed_mps === null && notice("faint", "info", "No speed for this day.", words.sentence(words.whyNoSpeed(day))),
    day.warnings.map((text) => notice("caution", "warning", "Doubtful.", text)),
    dayFigures(day),
    card({ title: "Timeline", line, actions: zoom }, chart),
    walksCard({ ...context, clock }, walks, zoomTo),
    wearCard(day, timeline, hours),
    measuresCard(day),
  ];
}
