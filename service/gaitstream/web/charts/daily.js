// A period, day by day: speed with its interval, walking minutes, and the devices that each speed rests on.

import { dayAddress } from "../address.js";
import { longDate, shortDate, weekday } from "../calendar.js";
import { fill, html, svg } from "../dom.js";
import { isWorsening } from "../parts/attention.js";
import { DEVICES, amount, basis, deviceShares, interval, isWorn, minutes, speed } from "../words.js";
import { axisLabel, legend, marginLabel, percent, rule } from "./frame.js";
import { GAPS, gapMark, gapOf } from "./gaps.js";

const LEAST_SPAN_MPS = 0.6; // a narrower axis would make noise look like change
const TITLE = 22;
const HEIGHTS = {
  screen: { speed: 230, minutes: 48, device: 17, gap: 18 },
  paper: { speed: 120, minutes: 28, device: 13, gap: 6 },
};
const MISSING_ROW = 16;
const MOST_LABELS = 7;
const KEYS = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

const gapOn = (day) => day.speed_mps === null && gapOf(day.walking_min || (isWorn(day) ? 0 : null));
const title = (text, top) => svg("text.title", { x: 0, y: top + 12 }, text);

/** `period` is from `loadPeriod`. A chart for paper has no links. */
export function dailyChart(id, period, { forPaper = false } = {}) {
  const { days, summary, alerts } = period;
  const across = {
    at: (index) => percent((index + 0.5) / days.length),
    bar: (index) => bar(index, days.length),
  };
  const used = Object.keys(DEVICES).filter((device) => days.some((day) => device in day.device_share));
  const heights = forPaper ? HEIGHTS.paper : HEIGHTS.screen;
  const speedBottom = TITLE + heights.speed;
  const minutesTop = speedBottom + MISSING_ROW + heights.gap;
  const devicesTop = minutesTop + TITLE + heights.minutes + heights.gap;
  const bottom = used.length ? devicesTop + TITLE + used.length * heights.device : devicesTop;
  const flagged = days.findIndex((day) => alerts.some((alert) => isWorsening(alert) && alert.since === day.date));
  const readout = !forPaper && html("p.readout", { "aria-hidden": "true" });
  const drawing = svg(
    "svg",
    {
      width: "100%",
      height: bottom + 22,
      role: forPaper ? "img" : "group",
      "aria-label": "Chart of daily speed",
    },
    readout && dayLinks(id, days, bottom, readout),
    svg(
      "g.marks",
      { "aria-hidden": "true" },
      flagged >= 0 && flagMark(flagged / days.length, speedBottom),
      speedPanel(period, across, speedBottom),
      minutesPanel(days, across, minutesTop, heights.minutes),
      used.length > 0 && devicesPanel(days, used, across, devicesTop, heights.device),
      dateLabels(days, bottom + 16),
    ),
  );
  const key = legend(
    [
      [svg("line.interval", { x1: 9, x2: 9, y1: 0, y2: 18 }), svg("circle.day", { cx: 9, cy: 9, r: 4 })],
      "Speed and 90% interval",
    ],
    days.some((day) => day.low_wear && day.speed_mps !== null) && [
      svg("circle.day.low", { cx: 9, cy: 9, r: 4 }),
      "Little wear",
    ],
    ...Object.entries(GAPS).map(([gap, { name }]) => days.map(gapOn).includes(gap) && [gapMark(gap, 9, 9), name]),
    summary.median_speed_mps !== null && [
      rule("median", 9),
      `Median, ${speed(summary.median_speed_mps)} m/s`,
    ],
  );
  const density = days.length > 100 ? "dense" : days.length > 21 ? "close" : null;
  return html("figure.chart.daily", { class: density }, key, html("div.plot", drawing), readout);
}

function bar(index, days) {
  const width = Math.min(0.6 / days, 0.04);
  return { x: percent((index + 0.5) / days - width / 2), width: percent(width) };
}

function speedPanel({ days, summary }, across, bottom) {
  const values = days.flatMap((day) => day.interval_mps ?? day.speed_mps ?? []);
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [1, 1];
  const room = Math.max(0, LEAST_SPAN_MPS - (most - least)) / 2;
  const step = most - least > 0.8 ? 0.2 : 0.1;
  const [low, high] = [Math.max(0, Math.floor((least - room) / step)), Math.ceil((most + room) / step)];
  const y = (mps) => bottom - ((mps / step - low) / (high - low)) * (bottom - TITLE);
  const ticks = Array.from({ length: high - low + 1 }, (_, index) => (low + index) * step);
  const marks = days.map((day, index) => {
    const x = across.at(index);
    if (day.speed_mps === null) return gapMark(gapOn(day), x, bottom + 11);
    const ends = day.interval_mps;
    const next = days[index + 1]?.speed_mps ?? null;
    return [
      ends && svg("line.interval", { x1: x, x2: x, y1: y(ends[0]), y2: y(ends[1]) }),
      next !== null &&
        svg("line.trend", { x1: x, y1: y(day.speed_mps), x2: across.at(index + 1), y2: y(next) }),
      svg("circle.day", { cx: x, cy: y(day.speed_mps), r: 4, class: day.low_wear && "low" }),
    ];
  });
  return [
    title("Speed, m/s", 0),
    ticks.map((mps) => [rule("grid", y(mps)), marginLabel(mps.toFixed(1), y(mps))]),
    summary.median_speed_mps !== null && rule("median", y(summary.median_speed_mps)),
    marks,
  ];
}

function flagMark(share, bottom) {
  const x = percent(share);
  const late = share > 0.5;
  return [
    svg("rect.flagged", { x, y: TITLE, width: percent(1 - share), height: bottom - TITLE }),
    svg("line.flag", { x1: x, x2: x, y1: TITLE, y2: bottom }),
    svg(
      "text.flag",
      { x, dx: late ? -6 : 6, y: TITLE + 15, "text-anchor": late ? "end" : "start" },
      "Flagged",
    ),
  ];
}

function minutesPanel(days, across, top, full) {
  const most = 10 * Math.ceil(Math.max(1, ...days.map((day) => day.walking_min)) / 10);
  const bottom = top + TITLE + full;
  const bars = days.map((day, index) => {
    const height = (full * day.walking_min) / most;
    return (
      height > 0 &&
      svg("rect.minutes", { ...across.bar(index), y: bottom - height, height, class: day.low_wear && "low" })
    );
  });
  return [
    title("Walking, minutes", top),
    [rule("grid", top + TITLE), marginLabel(most, top + TITLE), rule("grid", bottom), marginLabel(0, bottom)],
    bars,
  ];
}

function devicesPanel(days, used, across, top, rowHeight) {
  const full = rowHeight - 5;
  const rows = used.map((device, row) => {
    const bottom = top + TITLE + row * rowHeight + full;
    const marks = days.map((day, index) => {
      const height = device in day.device_share && Math.max(1, full * day.device_share[device]);
      return height && svg("rect.share", { ...across.bar(index), y: bottom - height, height });
    });
    return [rule("grid", bottom), marginLabel(DEVICES[device], bottom - full / 2), marks];
  });
  return [title("Devices that the speed rests on", top), rows];
}

function dateLabels(days, y) {
  const every = Math.ceil(days.length / MOST_LABELS);
  const write = days.length > 366 ? (date) => longDate(date).replace(/^\d+ /, "") : shortDate;
  const labels = [];
  for (let index = days.length - 1 - Math.floor(every / 3); index >= 0; index -= every) {
    labels.push(axisLabel(write(days[index].date), (index + 0.5) / days.length, y, labels.length));
  }
  return labels;
}

function describe(day) {
  const measured = day.speed_mps !== null;
  return [
    `${weekday(day.date)} ${longDate(day.date)}${day.isToday ? ", so far" : ""}`,
    measured ? `${amount(day.speed_mps, "m/s", 2)} (${interval(day.interval_mps)})` : "No speed",
    basis(day),
    measured && deviceShares(day.device_share),
    day.data_min > 0 && `${minutes(day.walking_min)} of walking`,
    day.data_min > 0 && day.low_wear && "Little wear",
    day.warnings.length > 0 && "Doubtful",
  ].filter(Boolean);
}

/** One stop for the Tab key. The arrow keys move between the days. */
function dayLinks(id, days, height, readout) {
  function point(day) {
    const [date, figure, ...rest] = describe(day);
    fill(
      readout,
      html("strong", date),
      html("strong", figure),
      rest.map((text) => html("span", text)),
    );
  }
  const links = days.map((day, index) =>
    svg(
      "a",
      {
        href: dayAddress(id, day.date),
        tabindex: index === days.length - 1 ? 0 : -1,
        "aria-label": describe(day).join(". "),
        onpointerenter: () => point(day),
        onkeydown(event) {
          if (!(event.key in KEYS) || event.altKey || event.metaKey) return;
          event.preventDefault();
          const next = links[Math.max(0, Math.min(days.length - 1, index + KEYS[event.key]))];
          this.tabIndex = -1;
          next.tabIndex = 0;
          next.focus();
        },
        onfocus: () => point(day),
      },
      svg("rect.column", {
        x: percent(index / days.length),
        y: TITLE - 6,
        width: percent(1 / days.length),
        height: height - TITLE + 6,
      }),
    ),
  );
  point(days.at(-1));
  return links;
}
