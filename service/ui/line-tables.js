/** Which tables edit which parts of the line, tab by tab. */

import { change, edit } from "./editing.js";
import { button, choice } from "./parts.js";
import { fieldsWhere, isObject, itemsOf, pathOf, valueAt, withValue } from "./paths.js";
import { namedIn } from "./renaming.js";
import { currentCard, state } from "./state.js";
import { capitalised, say, term } from "./words.js";

/** @import {Json} from "./paths.js" */
/** @import {Table} from "./record-table.js" */

const BREAKER_KINDS = ["substation", "sectioning_post", "paralleling_point"];
const UNREAD_IN_LOADS = /^(min_resistance_ohm|working|warnings|assumptions)/;
const NOT_CARD_OPTIONS =
  /^(zone|\w+_by_kind|traffic|timetable|trains|files|table|input_warnings|title_block|dispatch_names|last_issue|settings_units)\b/;
const NOT_OF_A_ROUTE =
  /^(nodes|spans|supply|lines|feeders|links|insulators|normally_open|catenary\/wires\/\d+|cross_section\/conductors)\b/;
const NAMEPLATES = {
  dc: "short_circuit_mva step_down/rating_mva step_down/uk_percent rectifier/pulses rectifier/rating_mva rectifier/uk_percent rectifier/rated_current_a rectifier/count",
  ac: "short_circuit_mva transformer/type transformer/count",
};

/**
 * @param {string} title
 * @param {string} at
 * @param {string} usual Between spaces.
 * @param {Partial<Table>} [more]
 * @returns {Table}
 */
const tableOf = (title, at, usual, more) => ({ title, at, usual: usual.split(" "), records: [], ...more });

/** @type {typeof tableOf} */
function list(title, at, usual, more) {
  const path = pathOf(at);
  const records = itemsOf(valueAt(state.line, path)).map((item, index) => ({
    path: [...path, index],
    name: String(item?.id ?? index + 1),
  }));
  return tableOf(title, `${at}/0`, usual, { records, isRemovable: true, newItem: () => ({}), ...more });
}

/** @type {typeof tableOf} */
const form = (title, at, usual, more) =>
  tableOf(title, at, usual, {
    isUpright: true,
    records: [{ path: at ? pathOf(at) : [], name: "" }],
    ...more,
  });

/** @type {typeof tableOf} */
function byKind(title, at, usual, more) {
  const records = BREAKER_KINDS.map((kind) => ({
    path: [at, kind],
    name: capitalised(term("choice", kind)),
  }));
  return tableOf(title, `${at}/substation`, usual, { records, isNamed: true, ...more });
}

/** @param {string} at */
function keysAt(at) {
  const entries = valueAt(state.line, pathOf(at));
  return Object.keys(isObject(entries) ? entries : {});
}

const breakers = () => itemsOf(state.layout?.breakers).map(({ id }) => String(id));

/**
 * @param {string} prompt
 * @param {string[]} names
 * @param {(name: string) => void} add
 */
const adder = (prompt, names, add) =>
  choice([["", prompt], ...names.map((name) => [name, name])], "", add, {
    class: "adder",
    "aria-label": prompt,
  });

/**
 * A dictionary, whose keys are chosen among `names`.
 * @param {Table} table
 * @param {string} prompt
 * @param {string[]} names
 * @returns {Table}
 */
function byName(table, prompt, names) {
  const [path, given] = [pathOf(table.at), keysAt(table.at)];
  const others = [...new Set(names)].filter((name) => !given.includes(name));
  return {
    ...{ ...table, at: `${table.at}/*`, isNamed: true, isRemovable: true },
    records: given.map((name) => ({ path: [...path, name], name })),
    footer: adder(prompt, others, (name) => edit([...path, name], {})),
  };
}

/**
 * @param {string} list
 * @param {string} stem
 * @returns {string} The first of stem1, stem2 and so on that no item has.
 */
function freeName(list, stem) {
  const taken = namedIn(state.line, list).map(({ name }) => name.split("/").at(-1));
  let count = 1;
  while (taken.some((name) => name === `${stem}${count}`)) count += 1;
  return `${stem}${count}`;
}

/**
 * A post, halfway between its neighbours if it has both.
 * @param {Json[]} nodes
 * @param {number} index
 */
function newNode(nodes, index) {
  const km = (nodes[index - 1]?.km + nodes[index]?.km) / 2;
  return {
    id: freeName("nodes", "N"),
    kind: "sectioning_post",
    ...(Number.isFinite(km) && { km: Number(km.toFixed(3)) }),
  };
}

function newLine() {
  const id = freeName("lines", say("Yard"));
  const ends = [{ km: 0, joins: {} }, {}];
  return {
    id,
    tracks: 1,
    nodes: ends.map((end, index) => ({ id: `${id}.${index + 1}`, kind: "line_end", ...end })),
  };
}

/** @type {Partial<Table>} */
const OF_NODES = {
  newItem: newNode,
  has: (field) => !field.startsWith("source/"),
  tidy: (node) => fieldsWhere(node, (name) => name !== "source" || !node.kind || node.kind === "substation"),
};

/** The usual fields of a cable, or of a node's feeder line. */
const cable = (/** @type {string} */ at) =>
  ["length_km", ...(state.system === "dc" ? ["wires"] : ["r_ohm_per_km", "x_ohm_per_km"])]
    .map((name) => at + name)
    .join(" ");

/** @returns {Table[]} */
const nodeTables = () => [
  list(say("Nodes"), "zone/nodes", `id kind km ${cable("feeder/")}`, {
    ...OF_NODES,
    note: say("A column or a block of cells can be pasted from a spreadsheet."),
  }),
];

/** @returns {Table[]} */
function substationTables() {
  const { line, system } = state;
  const records = namedIn(line, "nodes")
    .filter(
      ({ path }) => valueAt(line, [...path, "kind"]) === "substation" || valueAt(line, [...path, "source"]),
    )
    .map(({ path, name }) => ({ path: [...path, "source"], name }));
  const usual = !state.isGuided && records.some(({ path }) => valueAt(line, path)) ? "" : NAMEPLATES[system];
  const note = say("A value that depends on the regime is written as min / max.");
  const sources = form(say("Substations"), "zone/nodes/0/source", usual, { records, note, isNamed: true });
  if (!line.zone?.supply) return [sources];
  return [
    sources,
    form(say("External supply"), "zone/supply", "voltage_kv", {
      has: (field) => !/^(grids|lines)\//.test(field),
    }),
    list(say("Grids that supply it"), "zone/supply/grids", "bus short_circuit_mva"),
    list(say("Supply lines"), "zone/supply/lines", "from_bus to_bus length_km type"),
  ];
}

/** @returns {Table[]} */
function wireTables() {
  const { cross_section, catenary } = state.line.zone ?? {};
  const usual = cross_section ? "cross_section/type" : "catenary/type catenary/wires rails/type";
  const has = (/** @type {string} */ field) => !NOT_OF_A_ROUTE.test(field);
  return [
    form(say("Tracks, catenary and rails"), "zone", `tracks nominal_voltage_v ${usual}`, { has }),
    ...(cross_section
      ? [list(say("Conductors, one by one"), "zone/cross_section/conductors", "role track type x_m height_m")]
      : []),
    ...(Array.isArray(catenary?.wires)
      ? [list(say("Wires of the catenary"), "zone/catenary/wires", "role type count wear_percent")]
      : []),
    list(say("Stretches that differ"), "zone/spans", "from_node to_node tracks absent"),
  ];
}

/** @returns {Table[]} */
function networkTables() {
  const point = (/** @type {string} */ at) => `${at}/line ${at}/track ${at}/km`;
  const lines = list(
    say("Yards and branches"),
    "zone/lines",
    "id tracks catenary/type catenary/wires rails/type",
    {
      newItem: newLine,
      has: (field) => !/^(nodes|spans)\//.test(field),
      note: say(
        "Each has its own chainage. Its catenary and rails are the main line's, unless they are given.",
      ),
    },
  );
  const ofLines = lines.records.flatMap(({ path, name }) => [
    list(
      say("Nodes of {name}", { name }),
      `${path.join("/")}/nodes`,
      "id kind km joins/line joins/km",
      OF_NODES,
    ),
    ...(valueAt(state.line, [...path, "spans"])
      ? [list(say("Stretches of {name}", { name }), `${path.join("/")}/spans`, "from_node to_node")]
      : []),
  ]);
  return [
    lines,
    ...ofLines,
    list(say("Feeders"), "zone/feeders", `id bus purpose ${point("to/0")} ${cable("to/0/cable/")}`, {
      newItem: () => ({ id: freeName("feeders", "F") }),
      note: say("Further breakers on a node's bus, such as those of a station or a depot."),
    }),
    list(say("Jumpers and disconnectors"), "zone/links", `id ${point("from")} ${point("to")}`, {
      newItem: () => ({ id: freeName("links", "L") }),
    }),
    list(say("Section insulators"), "zone/insulators", "line km tracks"),
    form(say("Normal switching"), "zone", "normally_open", { has: (field) => field === "normally_open" }),
    byName(
      tableOf(say("Cables of single breakers"), "zone/cables", cable("")),
      say("Add a cable…"),
      breakers(),
    ),
  ];
}

/** @returns {Table[]} */
function loadTables() {
  const usual = "max_current_a min_voltage_v start_current_a max_step_a max_angle_deg";
  const has = (/** @type {string} */ field) => !UNREAD_IN_LOADS.test(field);
  const names = breakers().flatMap((id) => [id.split("/")[0], id]);
  const switchgear = "opening_time_s breaking_capacity_ka";
  const hasNoRanges = (/** @type {string} */ field) => !field.startsWith("ranges/");
  return [
    byKind(say("Loads by kind of node"), "loads_by_kind", usual, { has }),
    byName(
      tableOf(say("Loads of single breakers and nodes"), "loads", usual, { has }),
      say("Add a load…"),
      names,
    ),
    byKind(say("Breakers by kind of node"), "breaker_types_by_kind", switchgear, { has: hasNoRanges }),
    byName(
      tableOf(say("Single breakers"), "breaker_types", switchgear, { has: hasNoRanges }),
      say("Add a breaker…"),
      names,
    ),
    form(
      say("Fault and options of the card"),
      "",
      "arc_voltage_v fault_resistance_ohm post_out forced optimise",
      {
        has: (field) => !NOT_CARD_OPTIONS.test(field),
      },
    ),
    ...(state.system === "dc" ? [form(say("Traffic, from which loads follow"), "traffic", "")] : []),
  ];
}

/** @returns {Table[]} */
function settingTables() {
  const records = keysAt("settings").flatMap((name) =>
    itemsOf(state.line.settings[name]).map((_, index) => ({ path: ["settings", name, index], name })),
  );
  const add = (/** @type {string} */ name) =>
    change((line) =>
      withValue(line, ["settings", name], [...itemsOf(valueAt(line, ["settings", name])), {}]),
    );
  const card = currentCard();
  const footer = [
    adder(say("Add a protection…"), breakers(), add),
    card &&
      !records.length &&
      button(say("Start from the card's settings"), () =>
        change(({ settings_units, ...line }) => ({ ...line, settings: card.settings })),
      ),
  ];
  const note = say(
    "A row for each protection as it is set. With any rows here, the card audits them instead of choosing.",
  );
  return [
    tableOf(say("Field settings"), "settings/*/0", "protection setting delay_s", {
      records,
      footer,
      note,
      isNamed: true,
      isRemovable: true,
    }),
    form(say("Primary or secondary values"), "", "settings_units", {
      has: (field) => field === "settings_units",
    }),
  ];
}

/** @returns {Table[]} */
function issueTables() {
  const card = currentCard();
  const forced = itemsOf(card?.forced).map((sheet) => [sheet.substation_out, sheet.settings]);
  const issued = {
    revision: state.line.title_block?.revision,
    settings: card?.settings,
    forced_settings: Object.fromEntries(forced),
  };
  const footer = [
    card && button(say("Mark later changes against this card"), () => edit(["last_issue"], issued)),
    state.line.last_issue && button(say("Forget the last issue"), () => edit(["last_issue"], undefined)),
  ];
  return [
    form(say("Title block"), "title_block", "railway title number revision date", { footer }),
    list(say("Dispatch names"), "dispatch_names", "breaker name"),
  ];
}

/** @type {Record<string, () => Table[]>} */
export const TABLES_BY_TAB = {
  nodes: nodeTables,
  substations: substationTables,
  wires: wireTables,
  network: networkTables,
  loads: loadTables,
  settings: settingTables,
  issue: issueTables,
};
