/** The input for one value of the line, of the kind that the contract gives it. */

import { h } from "./dom.js";
import { choice } from "./parts.js";
import { isObject, itemsOf, pointerTo, valueAt } from "./paths.js";
import { namedIn } from "./renaming.js";
import { state } from "./state.js";
import { exact, say, term, termIn } from "./words.js";

/** @import {Props} from "./dom.js" */
/** @import {Json, Path} from "./paths.js" */

export const CATALOG_KINDS = ["wires", "rails", "lines", "transformers"];

/**
 * By the end of a field's pointer: the catalogue's kinds, and the group, whose types it takes. The first match holds.
 * @type {[RegExp, string[], string?][]}
 */
const CATALOG_FIELDS = [
  [/\/cross_section\/type$/, ["lines"], "cross_sections"],
  [/\/cross_section\/wires\/rail$/, ["rails"]],
  [/\/cross_section\/wires\/\w+$/, ["wires"]],
  [/\/conductors\/\d+\/type$/, ["wires", "rails"]],
  [/\/(wires\/\d+|earth_wire)\/type$/, ["wires"]],
  [/^dc.*\/rails\/type$/, ["rails"]],
  [/\/rails\/type$/, ["lines"], "return"],
  [/\/catenary\/type$/, ["lines"], "traction"],
  [/\/transformer\/type$/, ["transformers"], "traction"],
  [/\/supply\/lines\/\d+\/type$/, ["lines"], "supply"],
];

/**
 * Likewise: the list of the zone whose items a field names.
 * @type {[RegExp, string][]}
 */
const NAMING_FIELDS = [
  [/\/(from_node|to_node|feeders\/\d+\/bus)$/, "nodes"],
  [/\/line$/, "lines"],
];

/**
 * @param {Json} schema
 * @param {Path} path
 * @returns {[Json, string][] | undefined} Values with their labels, if the field is a choice.
 */
function optionsOf(schema, path) {
  if (schema.type === "boolean") {
    return [
      [true, say("yes")],
      [false, say("no")],
    ];
  }
  if (schema.enum)
    return itemsOf(schema.enum).map((value) => [
      value,
      termIn(String(value), "choice", "value") ?? String(value),
    ]);
  if (path.at(-1) === "breaker") return itemsOf(state.layout?.breakers).map(({ id }) => [id, id]);
  const list = NAMING_FIELDS.find(([ending]) => ending.test(pointerTo(path)))?.[1];
  if (list) return namedIn(state.line, list).map(({ name }) => [name, name]);
  const [, kinds, group] =
    CATALOG_FIELDS.find(([ending]) => ending.test(state.system + pointerTo(path))) ?? [];
  const rows = kinds
    ?.flatMap((kind) => itemsOf(state.catalog[kind]))
    .filter((row) => !group || row.group === group);
  return rows?.map((row) => [row.type, term("value", row.type)]);
}

/**
 * A value by regime is written `min / max`, a list with semicolons, and wires as on drawings.
 * @param {Json} value
 * @returns {string}
 */
function written(value) {
  if (value == null) return "";
  if (Array.isArray(value)) return value.map(written).join(value[0]?.type ? "+" : "; ");
  if (!isObject(value)) return typeof value === "number" ? exact(value) : String(value);
  if (value.type)
    return `${value.count ?? ""}${value.type}${value.wear_percent ? `(${exact(value.wear_percent)}%)` : ""}`;
  return "min_regime" in value
    ? `${written(value.min_regime)} / ${written(value.max_regime)}`
    : JSON.stringify(value);
}

/** @param {Path} path */
const wiresHint = (path) =>
  say("as in {example}", { example: path.includes("catenary") ? "М-120+2МФ-100" : "4А-185" });

/**
 * An empty input leaves the field out, so that the service takes its default.
 * @param {{schema: Json, path: Path, value: Json, set: (value: Json) => void, type: (rows: string[][]) => void}} field `type` takes
 *   texts for this input and those beside and below it.
 * @param {Props} props
 */
export function input({ schema, path, value, set, type }, props) {
  const options = optionsOf(schema, path);
  // A part that is absent has no defaults.
  const byDefault = valueAt(state.line, path.slice(0, -1)) ? schema.default : undefined;
  if (!options) {
    return h("input", {
      ...props,
      class: ["string", "array"].includes(schema.type) ? "text" : "number",
      value: state.typing.get(pointerTo(path)) ?? written(value),
      placeholder: path.at(-1) === "wires" ? wiresHint(path) : written(byDefault),
      autocomplete: "off",
      spellcheck: "false",
      onchange: (/** @type {{target: HTMLInputElement}} */ event) => type([[event.target.value]]),
      onpaste(/** @type {ClipboardEvent} */ event) {
        // A spreadsheet parts its cells by tabs, and ends each row.
        const text = event.clipboardData?.getData("text/plain").replace(/\r?\n$/, "") ?? "";
        if (!/[\t\n]/.test(text)) return;
        event.preventDefault();
        type(text.split(/\r?\n/).map((row) => row.split("\t")));
      },
    });
  }
  // A value that is not offered, such as a type in Latin letters, stays as it was given.
  if (value != null && !options.some(([each]) => each === value)) options.push([value, written(value)]);
  const fallback = options.find(([each]) => each === byDefault);
  const labels = [
    ["", fallback ? `(${fallback[1]})` : path.at(-1) === "line" ? `(${say("main line")})` : ""],
    ...options.map(([each, label]) => [JSON.stringify(each), label]),
  ];
  return choice(
    labels,
    value == null ? "" : JSON.stringify(value),
    (chosen) => set(chosen ? JSON.parse(chosen) : undefined),
    props,
  );
}
