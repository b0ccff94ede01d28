// The part of the address after "#", which names the view.

export function address(parts, query = {}) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value)).toString();
  return `#/${parts.map(encodeURIComponent).join("/")}${search && `?${search}`}`;
}

export const patientAddress = (id, tab, query) => address(["patients", id, ...(tab ? [tab] : [])], query);

export const dayAddress = (id, date) => patientAddress(id, "day", { date });

/** `parts` is null for an address that cannot be decoded. */
export function currentAddress() {
  const [, path, search] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  const query = Object.fromEntries(new URLSearchParams(search));
  try {
    return { path, query, parts: path.split("/").filter(Boolean).map(decodeURIComponent) };
  } catch {
    return { path, query, parts: null };
  }
}
