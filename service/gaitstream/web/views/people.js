// For an admin: the tokens of the study's staff, and what has lately been done with them.

import { DAY_MS, clockOf } from "../calendar.js";
import { fill, html, quoted } from "../dom.js";
import { badge, card, choice, empty, notice, pageHead } from "../parts/blocks.js";
import { askingButton, field, form, input, select } from "../parts/forms.js";
import { paged, table } from "../parts/table.js";
import { NONE, SCOPES } from "../words.js";
import { forbiddenView } from "./failure.js";

const PAGE_SIZE = 25;
const UTC = clockOf("UTC");
// Reads far outnumber the rest.
const ENTRIES = {
  "Changes and refusals": ({ action, status }) => status === 403 || !action.startsWith("GET "),
  "With reads": () => true,
};

function expiryCell({ expires_ms: ms }) {
  if (ms === null) return "Never";
  return [html("span", UTC.dateTime(ms)), ms <= Date.now() && badge("caution", null, "Expired")];
}

function tokenList(tokens, { api, reload }) {
  const revoke = ({ id, label }) =>
    askingButton("Revoke", `token ${label ?? id}`, "Whoever uses it is refused from now on.", () =>
      api.send("DELETE", `tokens/${id}`).then(() => reload()),
    );
  const columns = [
    { name: "Label", cell: (token) => [quoted(token.label ?? "No label"), html("span.under", token.id)] },
    { name: "May", cell: (token) => SCOPES[token.scope] },
    { name: "Site", kind: "wide", cell: (token) => quoted(token.site ?? "All sites") },
    { name: "Alerts go to", kind: "wide", cell: (token) => quoted(token.email ?? NONE) },
    { name: "Expires", cell: expiryCell },
    { name: "Action", kind: "action", cell: revoke },
  ];
  return tokens.length
    ? paged("tokens", tokens, { size: PAGE_SIZE }, (some) => table("Staff tokens", columns, some))
    : empty("No tokens for staff", "Make one for each person, so that the audit log can name them.");
}

function tokenForm(patients, { api, reload }) {
  const sites = [...new Set(patients.flatMap((patient) => patient.site ?? []))].sort();
  const site = select("site", { "": "All sites" });
  site.append(...sites.map((value) => html("option", { value }, value)));
  const fields = [
    field("Label", input("label", { required: true, maxlength: 100 }), "A person or a ward"),
    field("May", select("scope", { clinician: SCOPES.clinician, read: SCOPES.read })),
    field("Site", site),
    field("Email", input("email", { type: "email", maxlength: 254 }), "Optional, for new alerts"),
    field("Last day", input("expires_ms", { type: "date", min: UTC.date(Date.now()) }), "Optional"),
  ];
  const element = form("Make the token", fields, async (values) => {
    const expiresMs = values.expires_ms ? Date.parse(values.expires_ms) + DAY_MS : null;
    const body = { ...values, site: values.site || null, email: values.email || null, expires_ms: expiresMs };
    await reload({ made: await api.send("POST", "tokens", { body }) });
  });
  element.classList.add("row");
  return element;
}

function actionCell({ action, changes = {} }) {
  const lines = Object.entries(changes).map(
    ([name, change]) => `${name}: ${JSON.stringify(change.old)} → ${JSON.stringify(change.new)}`,
  );
  return [quoted(action), lines.map((line) => html("span.under", quoted(line)))];
}

function auditCard(entries) {
  const columns = [
    { name: "When", cell: (entry) => UTC.dateTime(entry.at_ms) },
    { name: "Who", kind: "wide", cell: (entry) => quoted(entry.label ?? entry.actor) },
    { name: "What", kind: "wide", cell: actionCell },
    { name: "Patient", kind: "wide", cell: (entry) => quoted(entry.patient_id ?? NONE) },
    { name: "Status", cell: (entry) => String(entry.status) },
  ];
  const [list, names] = [html("div"), Object.keys(ENTRIES)];
  const draw = (some) => table("Audit log", columns, some);
  const show = (name) => fill(list, paged("entries", entries.filter(ENTRIES[name]), { size: PAGE_SIZE }, draw));
  show(names[0]);
  const actions = choice("Entries", names, names[0], show);
  return card({ title: "Audit log", line: "From the latest 1,000 entries.", actions }, list);
}

export async function peopleView(context) {
  const { api, isAdmin, made } = context;
  if (!isAdmin) return forbiddenView();
  const [{ tokens }, { patients }, { entries }] = await Promise.all(
    ["tokens", "patients", "audit"].map((path) => api.get(path)),
  );
  const content = [
    pageHead("People", "Who may see which patients. Times are in UTC."),
    card(
      { title: "New token", line: "A clinician may acknowledge alerts, and set visits, exclusions and walk tests." },
      tokenForm(patients, context),
      made && [
        notice("good", "check", "The token is made.", "Copy it now. It is not shown again."),
        field("The new token", input("token", { readonly: true, autofocus: true, value: made.token })),
      ],
    ),
    card({ title: "Staff tokens" }, tokenList(tokens.filter((token) => token.patient_id === null), context)),
    auditCard(entries),
  ];
  return { title: "People", content };
}
