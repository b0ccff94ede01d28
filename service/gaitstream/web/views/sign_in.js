// Asks for a token.

import { html } from "../dom.js";
import { field, form, input } from "../parts/forms.js";

export function signInView(signIn, demoToken, message) {
  const token = input("token", { type: "password", required: true, autofocus: true, spellcheck: "false" });
  const hint = "A read token from your study's admin, or the admin token. It is kept until this tab closes.";
  const submit = (values) =>
    signIn(values.token).catch((error) => {
      throw Object.assign(error, { field: error.status ? "token" : null });
    });
  const content = html(
    "div.card.sign-in",
    html("h1", "Sign in"),
    html("p.muted", "Daily-life walking speed from a phone, watch, trunk sensor and shoes."),
    form("Sign in", field("Token", token, hint), submit, message),
    demoToken && form("Open the simulated patients", null, () => signIn(demoToken)),
  );
  return { title: "Sign in", content };
}
