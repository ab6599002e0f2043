/** Keeps the fault's currents and trips up with the line, the switches and the fault's place. */

import { ask, Refusal } from "./api.js";
import { clamped } from "./layout.js";
import { isWithin, itemsOf } from "./paths.js";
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
  keepFaultOnLine();
  const request = faultRequest();
  let currents = null;
  try {
    currents = { request, result: await ask(`${state.system}/fault`, request) };
    if (state.line !== line) return;
    const simulation = relaySettings() ? tripsRequest(currents) : null;
    const key = JSON.stringify([simulation, state.language]);
    const isKnown = simulation !== null && key === simulated.request;
    update({
      zone: line.zone,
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
    // If the service objects to the fault's place alone, the zone can be drawn.
    const isZoneSound = error.problems.every(({ pointer }) => isWithin(pointer ?? "", "/faults"));
    update({ currents, trips: null, faultErrors: error.problems, ...(isZoneSound && { zone: line.zone }) });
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

function keepFaultOnLine() {
  const { line, fault } = state;
  const kms = itemsOf(line.zone?.nodes).map((node) => node?.km);
  if (kms.length < 2 || !kms.every(Number.isFinite) || !Number.isInteger(line.zone.tracks)) return;
  const km = clamped(fault.km, Math.min(...kms), Math.max(...kms));
  update({ fault: { ...fault, km, track: clamped(fault.track, 1, line.zone.tracks) } });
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
