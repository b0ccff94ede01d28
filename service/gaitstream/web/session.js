// Who is signed in. The token lives in this tab's session storage, and never in an address.

import { Api, ApiError, SERVICE_URL } from "./api.js";

const KEY = `gaitstream token ${SERVICE_URL}`;
const REFUSALS = {
  401: "This token is unknown, or has been revoked or has expired. Check it, or ask your admin for a new one.",
  403: "This is a collector's token, which can only send data. Ask your admin for a read token.",
};

function storage() {
  try {
    return sessionStorage;
  } catch {
    return null; // the browser blocks it, so a session lasts until the page is loaded again
  }
}

export const storedToken = () => storage()?.getItem(KEY);

export const forgetToken = () => storage()?.removeItem(KEY);

export async function openSession(typed, onRevoked) {
  const token = typed.trim().replace(/^bearer\s+/i, "");
  if (!/^[!-~]+$/.test(token)) throw new ApiError(401, REFUSALS[401]);
  const me = await new Api(token).get("me").catch((error) => {
    throw new ApiError(error.status, REFUSALS[error.status] ?? error.message);
  });
  storage()?.setItem(KEY, token);
  const isAdmin = me.scope === "admin";
  return { api: new Api(token, onRevoked), me, isAdmin, isClinician: isAdmin || me.scope === "clinician" };
}
