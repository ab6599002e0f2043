/** What the OpenAPI document says of requests: their fields, with kinds and units, and their examples. */

import { ask } from "./api.js";
import { itemsOf, valueAt } from "./paths.js";

/** @import {Json, Path} from "./paths.js" */
/** @typedef {"dc" | "ac"} System */
/** @typedef {"Card" | "Fault" | "Trips" | "Flow"} Study */

/** @type {Json} */
let contract;

export async function loadContract() {
  contract ??= await ask("openapi.json");
}

/**
 * @param {string} route
 * @param {string} name
 * @returns {Json}
 */
export const exampleOf = (route, name) =>
  contract.paths[`/${route}`].post.requestBody.content["application/json"].examples[name].value;

/**
 * @param {System} system
 * @param {Study} study
 * @returns {Json}
 */
export const requestSchema = (system, study) =>
  contract.components.schemas[`${system === "ac" ? "Ac" : "Dc"}${study}Request`];

/**
 * A schema with its reference followed. Of alternatives it takes the first, and notes if one is by regime.
 * @param {Json} schema
 * @returns {Json}
 */
function resolved({ $ref, anyOf, oneOf, ...own }) {
  if ($ref) return { ...resolved(contract.components.schemas[$ref.split("/").pop()]), ...own };
  const options = itemsOf(anyOf ?? oneOf).map(resolved);
  return { ...options[0], ...(options[1]?.properties?.min_regime && { byRegime: true }), ...own };
}

/**
 * @param {Json} schema
 * @param {Path} path
 * @returns {Json} Undefined where the request has no such field.
 */
export function schemaAt(schema, path) {
  return path.reduce((outer, step) => {
    const inner = outer?.properties?.[step] ?? outer?.items ?? outer?.additionalProperties;
    return inner ? resolved(inner) : undefined;
  }, schema);
}

/**
 * Whether wires can be written as on drawings: М-120+2МФ-100(10%).
 * @param {Json} wires
 */
const fitNotation = (wires) =>
  itemsOf(wires).every(
    (wire) => wire?.type && Object.keys(wire).every((name) => /^(role|type|count|wear_percent)$/.test(name)),
  );

/**
 * The paths to every value that fits one input, in the contract's order. A list of objects gives one item more than
 * the longest among `records` has. Dictionaries are left out.
 * @param {Json} schema Of one record.
 * @param {Json[]} records
 * @returns {Path[]}
 */
export function leavesOf(schema, records) {
  const item = schema.items && schemaAt(schema, [0]);
  if (schema.type !== "object" && item?.type !== "object") return [[]];
  if (item?.properties?.wear_percent && records.every(fitNotation)) return [[]];
  const length = Math.max(0, ...records.map((record) => itemsOf(record).length));
  /** @type {Path} */
  const steps = item ? [...Array(length + 1).keys()] : Object.keys(schema.properties ?? {});
  return steps.flatMap((step) => {
    const parts = records.map((record) => valueAt(record, [step]));
    return leavesOf(schemaAt(schema, [step]), parts).map((path) => [step, ...path]);
  });
}
