/** The requests that the page sends, each made from the one line that is open. */

import { requestSchema } from "./contract.js";
import { hasNegativeFeeder, lineOf, spanAt } from "./layout.js";
import { fieldsWhere, itemsOf } from "./paths.js";
import { currentCard, state } from "./state.js";

/** @import {Study, System} from "./contract.js" */
/** @import {Json} from "./paths.js" */

const EARTHING = ["earthing", "individual_earthing_km"];
const FAULT_PATH = [
  "arc_voltage_v",
  "arc",
  "fault_resistance_ohm",
  "earth_wire",
  "wire_on_ground",
  ...EARTHING,
];
const TRAFFIC = ["timetable", "trains", "files"];

/**
 * @param {System} system
 * @param {Study} study
 * @param {string} name
 */
export const takes = (system, study, name) => Object.hasOwn(requestSchema(system, study).properties, name);

/** @param {Study} study */
const lineFor = (study) => fieldsWhere(state.line, (name) => takes(state.system, study, name));

export const hasTraffic = () => TRAFFIC.some((name) => state.line[name]);

/** A field that no request knows stays in, so that the service names the mistake. */
export const cardRequest = () =>
  fieldsWhere(state.line, (name) => takes(state.system, "Card", name) || !takes(state.system, "Flow", name));

export const dayRequest = () => ({
  ...lineFor("Flow"),
  settings: state.line.settings_units === "secondary" ? currentCard()?.settings : relaySettings(),
  histories: false,
});

/** The card's, or else those that came with the line. */
export const relaySettings = () => currentCard()?.settings ?? state.line.settings;

/** The switch state, less whatever edits have taken off the line. */
function switchState() {
  const { line, layout, switching } = state;
  const inner = itemsOf(layout.lines).flatMap((each) => lineOf(layout, each.line).nodes.slice(1, -1));
  const among = (/** @type {string[]} */ ids, /** @type {Json[]} */ shapes) =>
    ids.filter((id) => shapes.some((each) => each.id === id));
  const bypassed = [...new Set([...itemsOf(line.bypassed), ...among(switching.bypassed, inner)])];
  const switches = [...layout.breakers, ...layout.links].filter(({ node }) => !bypassed.includes(node));
  const sources = itemsOf(layout.nodes).filter(
    ({ id, kind }) => kind === "substation" && !bypassed.includes(id),
  );
  return {
    open: among(
      switching.open,
      switches.filter((each) => !each.normally_open),
    ),
    closed: among(
      switching.closed,
      switches.filter((each) => each.normally_open),
    ),
    sources_off: among(switching.sources_off, sources),
    bypassed,
  };
}

/** As in the card's proof: the min regime has the arc and the fault resistance, and the max has bolted faults. */
function faultPath() {
  if (state.fault.regime === "max") return {};
  const path = fieldsWhere(state.line, (name) => FAULT_PATH.includes(name));
  // A card has a default arc, where a single fault has none.
  const arc = itemsOf(currentCard()?.assumptions).find((each) => each.name === "arc_voltage_v");
  return arc && !path.arc && !path.wire_on_ground ? { arc_voltage_v: arc.value, ...path } : path;
}

export function faultRequest() {
  const { line, fault } = state;
  return {
    zone: line.zone,
    ...switchState(),
    ...faultPath(),
    regime: fault.regime,
    faults: [{ line: fault.line, track: fault.track, km: fault.km }],
    ...(hasNegativeFeeder(line.zone) && { fault_kind: fault.kind }),
  };
}

/**
 * The trips for faults all along the span and track of a solved fault, through that very arc and resistance.
 * @param {{request: Json, result: Json}} currents
 */
export function tripsRequest({ request, result }) {
  const { open, closed, sources_off, bypassed, regime, faults } = request;
  const [before, after] = spanAt(lineOf(state.layout, faults[0].line), faults[0].km);
  return {
    ...fieldsWhere(lineFor("Trips"), (name) => name !== "loads" && !FAULT_PATH.includes(name)),
    ...(currentCard() && { settings_units: "primary" }),
    ...{ open, closed, sources_off, bypassed, regime },
    ...fieldsWhere(request, (name) => EARTHING.includes(name)),
    arc_voltage_v: result.arc_voltage_v,
    fault_resistance_ohm: result.fault_resistance_ohm,
    settings: relaySettings(),
    breaker_failure: false,
    line: faults[0].line,
    tracks: [faults[0].track],
    from_km: before.km,
    to_km: after.km,
  };
}
