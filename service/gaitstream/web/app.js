// Signs in, and shows the view that the address names.

import { currentAddress } from "./address.js";
import { demoToken } from "./api.js";
import { fill, html, keepingFocus, quoted } from "./dom.js";
import { forgetToken, openSession, storedToken } from "./session.js";
import { cohortView } from "./views/cohort.js";
import { enrolView } from "./views/enrol.js";
import { failureView, missingView } from "./views/failure.js";
import { patientView } from "./views/patient.js";
import { peopleView } from "./views/people.js";
import { signInView } from "./views/sign_in.js";

const main = document.getElementById("view");
const demo = await demoToken();
let session = null;
let visit = new AbortController();
let shownPath = null;

function leave() {
  visit.abort();
  visit = new AbortController();
  return visit.signal;
}

function show({ title, content }, path) {
  const stays = path !== null && path === shownPath;
  document.title = `${title} · gaitstream`;
  main.removeAttribute("aria-busy");
  const refocused = keepingFocus(() => fill(main, content));
  if (!refocused) (main.querySelector("[autofocus]") ?? main).focus({ preventScroll: true });
  if (!stays) scrollTo(0, 0);
  shownPath = path;
}

function showHeader(section) {
  const link = (name, href, current) => html("a", { href, "aria-current": current && "page" }, name);
  const role = session?.isAdmin ? "Admin" : session?.isClinician ? "Clinician" : "Read only";
  const who = [session?.me.label, session?.me.site].filter(Boolean).map((text) => [quoted(text), " · "]);
  fill(
    document.getElementById("sections"),
    session && link("Cohort", "#/", !section),
    session?.isAdmin && link("Enrol", "#/enrol", section === "enrol"),
    session?.isAdmin && link("People", "#/people", section === "people"),
  );
  fill(
    document.getElementById("account"),
    session && [
      html("span.role", who, role),
      html("button", { type: "button", onclick: () => signOut() }, "Sign out"),
    ],
  );
}

function viewAt(parts, context) {
  if (parts?.length === 0) return cohortView(context);
  if (parts?.join("/") === "enrol") return enrolView(context);
  if (parts?.join("/") === "people") return peopleView(context);
  if (parts?.[0] === "patients" && parts.length <= 3) return patientView(context, parts[1], parts[2]);
  return missingView();
}

/** `news` is what a view tells its own next drawing. */
async function route(news = {}) {
  if (!session) return;
  const signal = leave();
  const { path, parts, query } = currentAddress();
  showHeader(parts?.[0]);
  main.setAttribute("aria-busy", "true");
  let view;
  try {
    view = await viewAt(parts, { ...news, ...session, query, signal, reload: route });
  } catch (error) {
    view = failureView(error, () => route());
  }
  if (!signal.aborted) show(view, path);
}

async function signIn(token) {
  const opened = await openSession(token, () => {
    if (session === opened) askForToken("Your token has been revoked, or has expired. Sign in with a new one.");
  });
  session = opened;
  await route();
}

function askForToken(message) {
  leave();
  forgetToken();
  session = null;
  showHeader();
  show(signInView(signIn, demo, message), null);
}

function signOut() {
  history.replaceState(null, "", "#/"); // the next person is not shown whose page was open
  askForToken();
}

async function start() {
  let message;
  for (const token of [storedToken(), demo].filter(Boolean)) {
    try {
      return await signIn(token);
    } catch (error) {
      if (![401, 403].includes(error.status)) return show(failureView(error, start), null);
      message = error.message;
    }
  }
  askForToken(message);
}

document.getElementById("skip").addEventListener("click", () => main.focus());
addEventListener("hashchange", () => route());
await start();
