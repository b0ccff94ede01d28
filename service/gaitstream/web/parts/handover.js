// A new ingest token and the address to use it at, for whoever sets up the patient's collector.

import { SERVICE_URL, patientPath } from "../api.js";
import { fill, html } from "../dom.js";
import { sentence } from "../words.js";
import { button, choice, notice } from "./blocks.js";
import { field, input } from "./forms.js";

const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

const COLLECTORS = {
  "Sensor Logger": {
    route: "sensor-logger",
    steps:
      "In the app, turn on Accelerometer and Gravity at 50 Hz or more. Under HTTP Push, give the address as the URL and the token as the authorization header.",
  },
  "Shoe bridge": {
    steps:
      "On a computer near the patient, find the shoes with gaitstream bridge scan. Set GAITSTREAM_TOKEN to the token, and run this with their addresses:",
    command: (service, id) =>
      `gaitstream bridge run --url ${shellWord(service)} --patient ${shellWord(id)} --left LEFT --right RIGHT`,
  },
  "Own collector": {
    route: "batches",
    steps: "Post batches to the address, with the token after Authorization: Bearer.",
  },
};

function addressNotice({ hostname, protocol }) {
  if (/^(localhost|127\.[\d.]+|\[::1\]|0\.0\.0\.0)$/.test(hostname)) {
    return notice(
      "caution",
      "warning",
      "A phone cannot reach this address.",
      "Give the one that this computer has on the network.",
    );
  }
  return (
    protocol === "http:" &&
    notice(
      "caution",
      "warning",
      "This address is not encrypted.",
      "Use HTTPS beyond a network that you trust.",
    )
  );
}

function scannable(api, name, text) {
  const [picture, code, status] = [
    html("div.qr"),
    html("code", text),
    html("span.muted", { role: "status" }),
  ];
  api.send("POST", "qr-code", { body: { text }, as: "text" }).then(
    (drawing) =>
      fill(
        picture,
        html("img", {
          alt: `${name} as a QR code`,
          src: `data:image/svg+xml,${encodeURIComponent(drawing)}`,
        }),
      ),
    (error) => fill(picture, html("p.error", `No QR code. ${sentence(error.message)}`)),
  );
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      fill(status, "Copied");
    } catch {
      getSelection().selectAllChildren(code); // there is no clipboard over plain HTTP
      fill(status, "Selected: copy it now");
    }
  }
  const actions = html(
    "div.actions",
    button("Copy", copy, { "aria-label": `Copy the ${name.toLowerCase()}` }),
    status,
  );
  return html(
    "div.scannable",
    { role: "group", "aria-label": name },
    html("h3", name),
    picture,
    code,
    actions,
  );
}

export function handover(api, id, token) {
  let collector = "Sensor Logger";
  const service = input("service", {
    type: "url",
    value: SERVICE_URL.replace(/\/$/, ""),
    required: true,
    pattern: "https?://[^?#]+",
    onchange: draw,
  });
  const [advice, addressPart] = [html("div.stack"), html("div")];
  function draw() {
    if (!service.checkValidity()) {
      fill(addressPart);
      return fill(
        advice,
        html("p.error", { role: "alert" }, "Give an address such as https://gait.example.org."),
      );
    }
    const { route, steps, command } = COLLECTORS[collector];
    const root = service.value.replace(/\/+$/, "");
    fill(
      advice,
      route && addressNotice(new URL(root)),
      html("p", steps),
      command && html("code", command(root, id)),
    );
    fill(addressPart, scannable(api, "Address", route ? `${root}/${patientPath(id, route)}` : root));
  }
  draw();
  return html(
    "div.stack",
    notice(
      "faint",
      "info",
      "The token is shown only this once.",
      "It can send this patient's data, and can read nothing.",
    ),
    choice("Collector", Object.keys(COLLECTORS), collector, (name) => {
      collector = name;
      draw();
    }),
    field("The service, as the collector reaches it", service),
    advice,
    html("div.pair", addressPart, scannable(api, "Token", token)),
  );
}
