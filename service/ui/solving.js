/** Keeps the diagram, and the fault's currents and trips up with the line, the switches and the fault's place. */

import { ask, Refusal } from "./api.js";
import { clamped, layOut, lineOf, room } from "./layout.js";
import { itemsOf } from "./paths.js";
import { faultRequest, relaySettings, tripsRequest } from "./requests.js";
import { state, update } from "./state.js";

/** @import {Json} from "./paths.js" */
/** @import {Switching, Work} from "./state.js" */

let isOutdated = false;

/** One simulation serves every fault in its span, so most of a drag needs none. */
let simulated = { request: "", result: /** @type {Json} */ (null) };

/** One call is in flight at a time. Changes made meanwhile are solved together after it. */
export async function solve() {
  isOutdated = true;
  if (state.isSolving) return;
  update({ isSolving: true });
  try {
    while (isOutdated) {
      isOutdated = false;
      await solveOnce();
    }
  } finally {
    update({ isSolving: false });
  }
}

async function solveOnce() {
  const { line } = state;
  let currents = null;
  try {
    await keepLayout(line.zone);
    if (state.line !== line) return;
    const request = faultRequest();
    currents = { request, result: await ask(`${state.system}/fault`, request) };
    if (state.line !== line) return;
    const simulation = relaySettings() ? tripsRequest(currents) : null;
    const key = JSON.stringify([simulation, state.language]);
    const isKnown = simulation !== null && key === simulated.request;
    update({
      currents,
      trips: isKnown ? tripsAt(request) : null,
      faultErrors: [],
    });
    if (!simulation || isKnown || isOutdated) return;
    simulated = { request: key, result: await ask(`${state.system}/trips`, simulation) };
    if (!isOutdated) update({ trips: tripsAt(request) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (state.line !== line) return;
    update({ currents, trips: null, faultErrors: error.problems });
    if (error.status === 401) update({ keyNeeded: "wrong" });
  }
}

/**
 * At the border of two stretches it is the left one, as for a fault on a node.
 * @param {Json} request Of the fault.
 */
function tripsAt({ faults: [{ km }], fault_kind = "catenary_rail" }) {
  const { stretches, warnings } = simulated.result;
  const onTrack = itemsOf(stretches).filter(
    (each) => !each.cable_of && (each.fault_kind ?? fault_kind) === fault_kind,
  );
  const stretch = onTrack.find((each) => km <= each.to_km) ?? onTrack.at(-1);
  return stretch && { ...stretch, warnings };
}

/**
 * A zone that cannot be drawn keeps its last diagram. A fault that is off its line goes to the middle of the first span.
 * @param {Json} zone
 */
async function keepLayout(zone) {
  const isKept = state.layout?.zone === zone && state.layout?.room === room();
  const layout = isKept ? state.layout : await layOut(zone, state.system);
  if (state.line.zone !== zone) return;
  const { fault } = state;
  const { line, nodes, track_y } = lineOf(layout, fault.line);
  const isOnLine = nodes[0].km <= fault.km && fault.km <= nodes.at(-1).km;
  const km = isOnLine ? fault.km : Number(((nodes[0].km + nodes[1].km) / 2).toFixed(3));
  update({ layout, fault: { ...fault, line, km, track: clamped(fault.track, 1, track_y.length) } });
}

/** @param {Partial<Work["fault"]>} changes */
export function changeFault(changes) {
  update({ fault: { ...state.fault, ...changes } });
  solve();
}

/** @param {Switching} switching */
export function switchTo(switching) {
  update({ switching });
  solve();
}

/**
 * @param {keyof Switching} list
 * @param {string} id
 */
export function toggle(list, id) {
  const ids = state.switching[list];
  switchTo({
    ...state.switching,
    [list]: ids.includes(id) ? ids.filter((each) => each !== id) : [...ids, id],
  });
}
