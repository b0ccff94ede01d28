// The public API, found relative to this file so that a path prefix does no harm.

export const SERVICE_URL = new URL("../", import.meta.url).href;

const ANSWER_WITHIN_MS = 60_000;
const ASK_AGAIN_MS = 100;
const AWAY = "The service does not answer. Check the connection, or ask whoever runs it.";

export class ApiError extends Error {
  /** `status` is 0 where the service gave no answer. */
  constructor(status, message, field = null) {
    super(message);
    Object.assign(this, { status, field });
  }
}

/** Whether the API takes this id. A path with any other would lead to a different route. */
export const isPatientId = (id) => /^[^/\\\x00-\x1f\x7f]{1,64}$/u.test(id) && id !== "." && id !== "..";

export const patientPath = (id, ...rest) => ["patients", encodeURIComponent(id), ...rest].join("/");

export class Api {
  #token;
  #onRefused;

  constructor(token, onRefused = () => {}) {
    this.#token = token;
    this.#onRefused = onRefused;
  }

  /** An answer about one patient is asked for again until none of it waits for days to be remade. */
  async get(path, query) {
    for (;;) {
      const answer = await this.send("GET", path, { query });
      if (answer?.up_to_date !== false || !path.startsWith("patients/")) return answer;
      await new Promise((resolve) => setTimeout(resolve, ASK_AGAIN_MS));
    }
  }

  /** The items of every page. */
  async all(path, noun, query) {
    const items = [];
    let cursor = null;
    do {
      const page = await this.get(path, { ...query, cursor });
      items.push(...page[noun]);
      cursor = page.next;
    } while (cursor);
    return items;
  }

  /** `as` is "json", "text" or "blob". A blob may be years of a cohort, so it has no time limit. */
  async send(method, path, { query = {}, body, headers, as = "json" } = {}) {
    const url = new URL(path, SERVICE_URL);
    for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
    let response, answer;
    try {
      response = await fetch(url, {
        method,
        headers: { Authorization: `Bearer ${this.#token}`, "Content-Type": "application/json", ...headers },
        body: body && JSON.stringify(body),
        signal: as === "blob" ? null : AbortSignal.timeout(ANSWER_WITHIN_MS),
      });
      answer = response.status === 204 ? null : await response[response.ok ? as : "json"]();
    } catch {
      throw new ApiError(0, AWAY); // also a proxy's own error page, or an answer cut short
    }
    if (response.ok) return answer;
    if (response.status === 401) this.#onRefused();
    const { detail, field } = answer ?? {};
    if (typeof detail !== "string") throw new ApiError(0, AWAY);
    throw new ApiError(response.status, field ? detail.slice(field.length + 2) : detail, field);
  }
}

/** Null outside `gaitstream demo`. */
export async function demoToken() {
  try {
    return (await (await fetch(new URL("demo.json", import.meta.url))).json()).token;
  } catch {
    return null;
  }
}
