// For an admin: a patient's settings, tokens and withdrawal.

import { patientPath } from "../api.js";
import { fill, html } from "../dom.js";
import { card, empty, notice } from "../parts/blocks.js";
import { askingButton, form } from "../parts/forms.js";
import { handover } from "../parts/handover.js";
import { settingsFields, settingsOf } from "../parts/settings.js";
import { table } from "../parts/table.js";
import { SCOPES } from "../words.js";

function withdrawalCard({ api, patient, reload }) {
  const [verb, method, line] = patient.withdrawn_ms
    ? ["Reinstate", "DELETE", "Alerts are raised again. The collector needs a new token."]
    : ["Withdraw", "POST", "Their tokens are revoked, and they raise no more alerts. Their data stays."];
  const act = () => api.send(method, patientPath(patient.id, "withdrawal")).then(() => reload());
  return card({ title: "Withdrawal", line }, html("div", askingButton(verb, "this patient", line, act)));
}

export async function setupTab({ api, patient, clock, reload, saved }) {
  const [list, fresh] = [html("div"), html("div", { tabindex: -1 })];
  let shownId = null;

  async function revoke(id) {
    await api.send("DELETE", `tokens/${id}`);
    if (id === shownId) offerToken();
    await listTokens();
  }

  async function listTokens() {
    const tokens = (await api.get("tokens")).tokens.filter((token) => token.patient_id === patient.id);
    const columns = [
      { name: "Token id", cell: (token) => token.id },
      { name: "May", cell: (token) => SCOPES[token.scope] },
      { name: "Made", cell: (token) => clock.dateTime(token.created_ms) },
      {
        name: "Action",
        kind: "action",
        cell: ({ id }) =>
          askingButton("Revoke", `token ${id}`, "Whatever uses it is refused from now on.", () => revoke(id)),
      },
    ];
    fill(
      list,
      tokens.length
        ? table("Tokens", columns, tokens)
        : empty("No tokens", "A collector needs one to send data."),
    );
  }

  async function makeToken() {
    const { id, token } = await api.send("POST", "tokens", {
      body: { scope: "ingest", patient_id: patient.id },
    });
    shownId = id;
    fill(fresh, handover(api, patient.id, token)).focus();
    await listTokens();
  }

  async function save(values) {
    const { warnings } = await api.send("PUT", patientPath(patient.id), { body: settingsOf(values) });
    await reload({ saved: true, warnings });
  }

  const offerToken = () => fill(fresh, form("Make a collector's token", null, makeToken));
  offerToken();
  await listTokens();
  return html(
    "div.columns",
    card(
      { title: "Settings", line: "A new height changes the results whose samples are still stored." },
      form("Save", settingsFields(patient), save),
      saved && html("div", { role: "status" }, notice("good", "check", "Saved.")),
    ),
    html(
      "div.stack",
      !patient.withdrawn_ms && card(
        {
          title: "Collector",
          line: "For a new phone or a lost token. Older tokens work until you revoke them.",
        },
        fresh,
      ),
      card({ title: "Tokens" }, list),
      withdrawalCard({ api, patient, reload }),
    ),
  );
}
