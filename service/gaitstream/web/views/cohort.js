// Every patient at a glance, with those who need attention first.

import { address, patientAddress } from "../address.js";
import { MINUTE_MS, clockOf, longDate } from "../calendar.js";
import { legend } from "../charts/frame.js";
import { GAPS, gapMark } from "../charts/gaps.js";
import { sparkline } from "../charts/sparkline.js";
import { fill, html, keepingFocus, quoted } from "../dom.js";
import {
  alertBadge,
  alertFigure,
  byUrgency,
  isBetweenVisits,
  isQuiet,
  isSeen,
  isShort,
  isWorsening,
  rank,
  shortfall,
  unalerted,
  unalertedBadge,
} from "../parts/attention.js";
import { badge, bigNumber, empty, notice, pageHead, patientBadges } from "../parts/blocks.js";
import { downloadMenu } from "../parts/downloads.js";
import { field, input, select } from "../parts/forms.js";
import { icon } from "../parts/icons.js";
import { paged, table } from "../parts/table.js";
import { poll } from "../polling.js";
import { ago, count, elapsed, number, sentence, shortWalks, signed, speed } from "../words.js";

const PAGE_SIZE = 50;
const hasAlert = (row, ...kinds) => row.alerts.some((alert) => kinds.includes(alert.kind));
const byId = new Intl.Collator("en", { numeric: true }).compare;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const GROUPS = {
  less: {
    name: "Walking less",
    line: "Far below their usual",
    symbol: "less",
    tone: "alarm",
    has: (row) => hasAlert(row, "walking_less"),
  },
  slowing: {
    name: "Slowing",
    line: "Or the speed is lost",
    symbol: "falling",
    tone: "alarm",
    has: (row) => hasAlert(row, "slowing", "gradual_decline", "no_speed"),
  },
  quiet: {
    name: "Gone quiet",
    line: "No data, or little wear",
    symbol: "quiet",
    tone: "caution",
    has: (row) => row.quiet || hasAlert(row, "no_data", "low_wear"),
  },
  short: {
    name: "Short of days",
    line: "In a visit under way",
    symbol: "unknown",
    tone: "caution",
    has: (row) => row.visits_under_way.some(isShort),
  },
  warnings: {
    name: "Device faults",
    line: "Data that gives no speed",
    symbol: "warning",
    tone: "caution",
    has: (row) => row.has_warnings,
  },
  all: { name: "All patients", line: "Enrolled", symbol: "people", tone: "plain", has: () => true },
};

// Each key puts the most worrying first. Rows with no key come last, whichever way the list runs.
const ORDERS = {
  attention: { name: "Needs attention", key: urgency },
  id: { name: "Patient", key: (row) => row.place },
  median: { name: "14-day median", key: (row) => row.median_speed_mps },
  change: { name: "Change", key: (row) => row.change.change_mps },
  last: { name: "Last data", key: (row) => row.last_sample_ms ?? 0 },
};

/** Any alert that no one has seen, then those who are getting worse. Within each, by kind and size of fall. */
function urgency(row) {
  const keys = row.alerts
    .filter((alert) => !isSeen(alert) || isWorsening(alert))
    .map((alert) => (isSeen(alert) ? -100 : -200) + 10 * rank(alert) + sizeOf(alert));
  if (keys.length) return Math.min(...keys);
  if (row.withdrawn_ms) return 5;
  const spare = row.visits_under_way.filter(isShort).map((visit) => visit.days_left - visit.days_short);
  if (spare.length) return -1 + Math.max(0, Math.min(...spare)) / 1000; // the least time to lose first
  if (row.alerts.length) return 0;
  if (row.quiet) return row.last_sample_ms === null ? 3 : 1;
  return row.has_warnings ? 2 : 4;
}

const sizeOf = ({ figure }) => (figure ? figure.recent / figure.usual : 0);

function prepared({ patients, now_ms: nowMs }) {
  return patients
    .sort((a, b) => byId(a.id, b.id))
    .map((row, place) => ({
      ...row,
      place,
      nowMs,
      isResting: isBetweenVisits(row, row.visits_under_way),
      quiet: !row.withdrawn_ms && !isBetweenVisits(row, row.visits_under_way) && isQuiet(row.last_sample_ms, nowMs),
      has_warnings: !row.withdrawn_ms && row.has_warnings,
      text: plain(`${row.id} ${row.site ?? ""} ${row.notes}`),
    }));
}

function arranged(rows, { show, search, sort, reverse }) {
  const words = plain(search).split(/\s+/);
  const { key } = ORDERS[sort];
  return rows
    .filter((row) => GROUPS[show].has(row) && words.every((word) => row.text.includes(word)))
    .sort((a, b) => (key(a) === null) - (key(b) === null) || (reverse ? -1 : 1) * (key(a) - key(b)));
}

const patientCell = (row) => [
  html("a.name", { href: patientAddress(row.id), "data-key": `patient ${row.id}` }, quoted(row.id)),
  patientBadges(row),
  (row.site || row.notes) !== "" &&
    html("span.under.clipped", row.site && [quoted(row.site), row.notes && " · "], quoted(row.notes)),
];

function medianCell(row) {
  const waiting = !row.up_to_date && html("span.under", "Newer data is being added");
  if (row.last_date === null) return waiting || html("span.muted", "No speed yet");
  const days = row.speeds_mps.filter((mps) => mps !== null).length;
  const old = row.last_date !== clockOf(row.timezone).date(row.nowMs);
  return [
    // Beside an alert, the median of two weeks may still look healthy.
    html("span", { class: row.alerts.length > 0 && "outdated" }, bigNumber(speed(row.median_speed_mps), "m/s")),
    html("span.under", `${days} of ${row.speeds_mps.length} days`, old && `, to ${longDate(row.last_date)}`),
    row.short_walks_speed_mps !== null &&
      html("span.under", `${shortWalks(row.short_walks_speed_mps)} on days with no speed`),
    waiting,
  ];
}

function alertLine(id, alert) {
  const [value, unit, against] = alertFigure(alert) ?? [];
  const remarks = [against ?? `Since ${longDate(alert.began ?? alert.since)}`, isSeen(alert) && "Acknowledged"];
  return html(
    "div.alert-line",
    html("a", { href: patientAddress(id, "alerts"), "data-key": `alert ${alert.id}` }, alertBadge(alert)),
    value && html("span", html("strong.alert-figure", value), ` ${unit}`),
    html("span.under", remarks.filter(Boolean).join(" · ")),
  );
}

function changeCell(row) {
  if (row.withdrawn_ms) return html("span.muted", "No longer followed");
  const { alerts, change, id } = row;
  const today = clockOf(row.timezone).date(row.nowMs);
  const state = row.isResting ? "resting" : unalerted(change, row.speeds_mps, row.last_date, today);
  return [
    alerts.length ? byUrgency(alerts).map((alert) => alertLine(id, alert)) : unalertedBadge(state),
    state === "steady" &&
      !alerts.some(isWorsening) &&
      html("span.under", `${signed(change.change_mps)} m/s from their usual`),
    row.visits_under_way.filter(isShort).map((visit) => [
      html(
        "a.under",
        { href: patientAddress(id, "visits"), "data-key": `visit ${id} ${visit.name}` },
        badge("caution", "unknown", "Short of days"),
      ),
      html("span.under", quoted(visit.name), `: ${shortfall(visit)}`),
    ]),
  ];
}

function mark(row) {
  const tone = row.alerts.some(isWorsening) ? "alarm" : GROUPS.quiet.has(row) && "caution";
  return tone && row.alerts.length && row.alerts.every(isSeen) ? `${tone} seen` : tone;
}

function lastDataCell(row) {
  if (row.last_sample_ms === null) return row.quiet ? badge("caution", "quiet", "No data yet") : "No data";
  const ageMs = row.nowMs - row.last_sample_ms;
  return [
    row.quiet ? badge("caution", "quiet", `Quiet ${elapsed(ageMs)}`) : html("span", ago(ageMs)),
    row.has_warnings &&
      html(
        "a",
        { href: patientAddress(row.id, "live"), "data-key": `fault ${row.id}` },
        badge("caution", "warning", "Device fault"),
      ),
    html("span.under", clockOf(row.timezone).dateTime(row.last_sample_ms)),
  ];
}

export async function cohortView({ api, isAdmin, query, signal }) {
  let rows = prepared(await api.get("patients"));
  const page = { size: PAGE_SIZE, index: 0 };
  const state = {
    show: Object.hasOwn(GROUPS, query.show) ? query.show : "all",
    sort: Object.hasOwn(ORDERS, query.sort) ? query.sort : "attention",
    reverse: Boolean(query.reverse),
    search: query.search ?? "",
  };
  const [trouble, tiles, list] = [html("div", { role: "status" }), html("div.tiles"), html("div")];
  const found = html("p.muted", { role: "status" });
  const search = input("search", {
    type: "search",
    value: state.search,
    placeholder: "Id, site or note",
    oninput: () => change({ search: search.value }),
  });
  const names = Object.fromEntries(Object.entries(ORDERS).map(([sort, { name }]) => [sort, name]));
  const order = select("sort", names, { onchange: () => change({ sort: order.value, reverse: false }) });

  function change(changes) {
    Object.assign(state, changes);
    page.index = 0;
    history.replaceState(null, "", address([], state));
    draw();
  }

  function column(sort, cell) {
    const { name } = ORDERS[sort];
    const chosen = state.sort === sort;
    const onclick = () => change({ sort, reverse: chosen && !state.reverse });
    const heading = html("button.sort", { type: "button", "data-key": `sort ${sort}`, onclick }, name);
    return { name, cell, heading, sort: chosen && (state.reverse ? "descending" : "ascending") };
  }

  function tile([show, { name, line, symbol, tone, has }]) {
    const many = rows.filter(has).length;
    const onclick = () => change({ show: state.show === show ? "all" : show });
    return html(
      "button.tile",
      {
        type: "button",
        class: many > 0 && tone,
        "aria-pressed": String(state.show === show),
        "data-key": show,
        onclick,
      },
      html("span.label", icon(symbol), name),
      bigNumber(number(many)),
      html("span.under", line),
    );
  }

  function draw() {
    const shown = arranged(rows, state);
    const columns = [
      column("id", patientCell),
      column("change", changeCell),
      column("median", medianCell),
      { name: "Daily speed", cell: sparkline },
      column("last", lastDataCell),
    ];
    const nobody = rows.length
      ? empty("No patient matches", "Change the search, or choose All patients.")
      : empty(
          "No patients yet",
          isAdmin
            ? "Enrol the first one to get their collector's address and token."
            : "An admin enrols them.",
        );
    order.value = state.sort;
    const total = count(rows.length, "patient");
    const text = shown.length === rows.length ? total : `${number(shown.length)} of ${total}`;
    if (found.textContent !== text) fill(found, text);
    keepingFocus(() => {
      fill(tiles, Object.entries(GROUPS).map(tile));
      fill(
        list,
        shown.length
          ? paged("patients", shown, page, (some) => table("Patients", columns, some, mark))
          : nobody,
      );
    });
  }

  function refresh(cohort) {
    rows = prepared(cohort);
    fill(trouble);
    draw();
  }

  draw();
  poll(
    signal,
    MINUTE_MS,
    () => api.get("patients"),
    refresh,
    (error) =>
      fill(trouble, notice("caution", "warning", "This list is not up to date.", sentence(error.message))),
  );
  const content = [
    pageHead(
      "Cohort",
      "Walking speed in daily life. Dates and times are each patient's own.",
      downloadMenu(api, "exports", "Every patient, all dates"),
      isAdmin && html("a.button.primary", { href: "#/enrol" }, icon("plus"), "Enrol a patient"),
    ),
    trouble,
    tiles,
    html(
      "section.card.cohort",
      { "aria-label": "Patients" },
      html("div.toolbar", field("Search", search), field("Sort by", order), found),
      list,
      legend(...Object.entries(GAPS).map(([gap, { name }]) => [gapMark(gap, 9, 9), name])),
    ),
  ];
  return { title: "Cohort", content };
}
