// What the patient's devices are doing now.

import { patientPath } from "../api.js";
import { MINUTE_MS } from "../calendar.js";
import { fill, html } from "../dom.js";
import { isQuiet } from "../parts/attention.js";
import { badge, empty, facts, figureRow, notice } from "../parts/blocks.js";
import { icon } from "../parts/icons.js";
import { poll } from "../polling.js";
import {
  ACTIVITIES,
  DEVICES,
  NONE,
  ago,
  amount,
  capital,
  deviceList,
  interval,
  number,
  sentence,
  speed,
} from "../words.js";

const EVERY_MS = 2500; // half a window, so that none is missed
const CURRENT_MS = 2 * MINUTE_MS; // a collector may hold a batch for a minute

function currentWindow({ latest_window: latest, now_ms: nowMs, pending_windows: pending }, clock) {
  if (!latest || nowMs - latest.start_ms > CURRENT_MS) {
    const last = latest
      ? `The latest result is from ${clock.dateTime(latest.start_ms)}.`
      : "There is no result yet.";
    return notice(
      "caution",
      "quiet",
      "No current reading.",
      last,
      pending > 0 && ` Windows waiting: ${number(pending)}.`,
    );
  }
  const measured = latest.speed_mps !== null;
  const age = `${Math.max(0, Math.round((nowMs - latest.start_ms) / 1000))} s ago`;
  return figureRow(
    [
      "Activity",
      ACTIVITIES[latest.activity] ?? NONE,
      null,
      latest.devices.length ? deviceList(latest.devices) : "No device sees walking",
    ],
    [
      "Speed in this 5 s window",
      speed(latest.speed_mps),
      "m/s",
      measured ? `90% interval ${interval(latest.interval_mps)}` : capital(latest.reason),
    ],
    ["Window began", clock.seconds(latest.start_ms), null, age],
    ["Windows waiting", number(pending), null, "Received, not yet analysed"],
  );
}

function deviceCard([device, state], { latest_window: latest, now_ms: nowMs }, clock) {
  const sending = state.last_sample_ms !== null && nowMs - state.last_sample_ms <= CURRENT_MS;
  const silent = isQuiet(state.last_sample_ms, nowMs)
    ? badge("caution", "quiet", "Quiet")
    : badge("plain", "quiet", "Not sending");
  const sees =
    sending && latest && nowMs - latest.start_ms <= CURRENT_MS && ACTIVITIES[latest.device_activity[device]];
  const reported = (value) => {
    if (value === null) return "Not reported";
    const ageMs = nowMs - state.reported_ms;
    return [amount(value, "%"), ageMs > CURRENT_MS && html("span.muted", ` (${ago(ageMs)})`)];
  };
  const lastSample =
    state.last_sample_ms === null
      ? "None yet"
      : sending
        ? clock.seconds(state.last_sample_ms)
        : clock.dateTime(state.last_sample_ms);
  return html(
    "section.card.device",
    { "aria-label": DEVICES[device] },
    html(
      "header",
      html("h2", icon(device), DEVICES[device]),
      sending ? badge("good", "check", "Sending") : silent,
    ),
    facts(
      ["Sees", sees || NONE],
      ["Last sample", lastSample],
      [sending ? "Rate" : "Last rate", amount(state.rate_hz, "Hz", 1)],
      ["Battery", reported(state.battery_percent)],
      ["Packets lost", reported(state.packet_loss === null ? null : 100 * state.packet_loss)],
    ),
    state.warnings.map((text) =>
      notice("caution", "warning", "Warning.", sentence(text.replace(`${device}: `, ""))),
    ),
  );
}

export async function liveTab({ api, patient, clock, signal }) {
  const ask = () => api.get(patientPath(patient.id, "status"));
  const view = html("div.stack");
  function draw(status) {
    const devices = Object.entries(status.devices);
    const general = status.warnings.filter(
      (text) => !devices.some(([, state]) => state.warnings.includes(text)),
    );
    fill(
      view,
      general.map((text) => notice("caution", "warning", "Warning.", sentence(text))),
      currentWindow(status, clock),
      devices.length
        ? html(
            "div.devices",
            devices.map((each) => deviceCard(each, status, clock)),
          )
        : html("div.card", empty("No device yet", "Each one appears here with its first samples.")),
    );
  }
  draw(await ask());
  // An old reading would pass for a live one, so it goes.
  poll(signal, EVERY_MS, ask, draw, (error) =>
    fill(
      view,
      notice("caution", "warning", "No live reading.", sentence(error.message), " This page keeps trying."),
    ),
  );
  return view;
}
