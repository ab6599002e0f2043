/** When a node, a line, a feeder or a link gets another name, all that refers to it follows. */

import { requestSchema, schemaAt } from "./contract.js";
import { isObject, itemsOf, pointerTo, valueAt } from "./paths.js";
import { state } from "./state.js";

/** @import {Json, Path} from "./paths.js" */

const SWITCHES = "normally_open|open|closed";
const BREAKERS = `${SWITCHES}|intertripped`;

/** By the list that holds them: the pointers to the values that name its items. */
const REFERENCES = {
  lines: /\/line$/,
  nodes: new RegExp(`/(breaker|from_node|to_node|feeders/\\d+/bus|(${BREAKERS}|bypassed|sources_off)/\\d+)$`),
  feeders: new RegExp(`/(breaker|(${BREAKERS})/\\d+)$`),
  links: new RegExp(`/(${SWITCHES})/\\d+$`),
};
/** The dictionaries whose keys are not nodes or breakers. */
const OTHER_KEYS = /\/(rolling_stock|coefficients|ranges|accept|line_profiles)$/;

/**
 * The zone's nodes, lines, feeders or links, each with its path and the name by which it is referred to.
 * @param {Json} line
 * @param {string} list
 * @returns {{path: Path, name: string}[]}
 */
export function namedIn(line, list) {
  const routes = [["zone"], ...itemsOf(line.zone?.lines).map((_, index) => ["zone", "lines", index])];
  return (list === "nodes" ? routes : [["zone"]]).flatMap((route) =>
    itemsOf(valueAt(line, [...route, list])).map((item, index) => ({
      path: [...route, list, index],
      name: list === "feeders" ? `${item?.bus ?? ""}/${item?.id ?? ""}` : String(item?.id ?? ""),
    })),
  );
}

/**
 * Nothing follows to or from a name that is empty or that another item has, since it would be ambiguous.
 * @param {Json} before
 * @param {Json} after
 * @param {Path} path Of the value that was changed.
 */
export function withRenamed(before, after, path) {
  const [list, item] = [String(path.at(-3)), pointerTo(path.slice(0, -1))];
  if (!Object.hasOwn(REFERENCES, list)) return after;
  const [old, fresh] = [before, after].map((line) => {
    const all = namedIn(line, list);
    const name = all.find((each) => pointerTo(each.path) === item)?.name;
    return all.filter((each) => each.name === name).length === 1 ? name : undefined;
  });
  if (!old || !fresh || old === fresh) return after;

  const renamed = (/** @type {string} */ name) => {
    if (name === old || (list !== "lines" && list !== "links" && name.startsWith(`${old}/`)))
      return fresh + name.slice(old.length);
    return list === "nodes" ? name.replace(`/${old}/bridge`, () => `/${fresh}/bridge`) : name;
  };
  const request = requestSchema(state.system, "Card");
  /** @type {(value: Json, at: Path) => Json} */
  const visit = (value, at) => {
    const pointer = pointerTo(at);
    if (typeof value === "string")
      return REFERENCES[/** @type {"nodes"} */ (list)].test(pointer) ? renamed(value) : value;
    if (Array.isArray(value)) return value.map((each, index) => visit(each, [...at, index]));
    if (!isObject(value)) return value;
    const hasBreakers = !schemaAt(request, at)?.properties && !OTHER_KEYS.test(pointer);
    const hasNames = list === "lines" ? pointer.endsWith("/line_profiles") : list !== "links" && hasBreakers;
    return Object.fromEntries(
      Object.entries(value).map(([key, each]) => [hasNames ? renamed(key) : key, visit(each, [...at, key])]),
    );
  };
  return visit(after, []);
}
