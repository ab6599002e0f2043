/** Places in a JSON document. A document is never changed: an edit makes a new one. */

/** @typedef {any} Json */
/** @typedef {(string | number)[]} Path A number is an index into an array. */

/** @param {Json} value */
export const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

/**
 * @param {Json} value
 * @returns {Json[]} Nothing, unless it is an array.
 */
export const itemsOf = (value) => (Array.isArray(value) ? value : []);

/**
 * The JSON pointer (RFC 6901) by which the service names the place.
 * @param {Path} path
 */
export const pointerTo = (path) =>
  path.map((step) => `/${String(step).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");

/**
 * @param {string} names Names of fields and indexes, such as `feeder/wires/0/type`.
 * @returns {Path}
 */
export const pathOf = (names) => names.split("/").map((step) => (/^\d+$/.test(step) ? Number(step) : step));

/**
 * @param {Json} document It tells an index from a key of digits.
 * @param {string} pointer
 */
export function pathIn(document, pointer) {
  /** @type {Path} */
  const path = [];
  for (const step of pointer.split("/").slice(1)) {
    const isIndex = Array.isArray(valueAt(document, path));
    path.push(isIndex ? Number(step) : step.replaceAll("~1", "/").replaceAll("~0", "~"));
  }
  return path;
}

/**
 * @param {string} pointer
 * @param {string} outer
 */
export const isWithin = (pointer, outer) => pointer === outer || pointer.startsWith(`${outer}/`);

/**
 * @param {Json} document
 * @param {Path} path
 * @returns {Json}
 */
export const valueAt = (document, path) =>
  path.reduce((part, step) => (part != null && Object.hasOwn(part, step) ? part[step] : undefined), document);

/**
 * `undefined` removes the value, and with it whatever that leaves empty.
 * @param {Json} document
 * @param {Path} path
 * @param {Json} value
 * @returns {Json}
 */
export function withValue(document, [step, ...rest], value) {
  if (step === undefined) return value;
  const part = withValue(valueAt(document, [step]), rest, value);
  if (typeof step === "number") {
    const items = itemsOf(document).toSpliced(step, 1, ...(part === undefined ? [] : [part]));
    return items.length ? items : undefined;
  }
  const fields = { ...(isObject(document) ? document : {}), [step]: part };
  if (part === undefined) delete fields[step];
  return Object.keys(fields).length ? fields : undefined;
}

/**
 * @param {Json} document
 * @param {(name: string) => boolean} isKept
 * @returns {Json}
 */
export const fieldsWhere = (document, isKept) =>
  Object.fromEntries(Object.entries(document).filter(([name]) => isKept(name)));
