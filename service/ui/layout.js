/** The service's layout of the single-line diagram, in pixels, and the way between it and a line's chainage. */

import { ask } from "./api.js";
import { itemsOf } from "./paths.js";

/** @import {Json} from "./paths.js" */
/** @typedef {Json} Layout The `Diagram` of service/reports/diagram/geometry.py, with its `zone` and `room`. */
/** @typedef {{line: string | null, track: number, km: number}} Place */

/** Pixels to the layout's unit. Tracks lie farther apart than in print, to leave room for the readings. */
const [ACROSS, DOWN] = [1.4, 1.9];
const MARGIN = 30;
const [PAGE_MARGINS, WIDEST_PAGE] = [42, 1600];

export const room = () => Math.min(document.documentElement.clientWidth, WIDEST_PAGE) - PAGE_MARGINS;

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamped = (value, low, high) => Math.max(low, Math.min(high, value));

/**
 * @param {Json} value
 * @param {string} name Of the field that holds it.
 * @returns {Json}
 */
function inPixels(value, name) {
  if (Array.isArray(value)) return value.map((item) => inPixels(item, name));
  if (value && typeof value === "object")
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, inPixels(part, key)]));
  if (name === "width") return value * ACROSS + 2 * MARGIN;
  if (/(^|_)x$/.test(name)) return value * ACROSS + MARGIN;
  return /(^|_)y$|^height$/.test(name) ? value * DOWN : value;
}

/**
 * @param {Json} zone
 * @param {string} system
 * @returns {Promise<Layout>}
 */
export async function layOut(zone, system) {
  const width = Math.max(200, Math.floor((room() - 2 * MARGIN) / ACROSS));
  return { zone, room: room(), ...inPixels(await ask("workbench/diagram", { system, zone, width }), "") };
}

/**
 * One of its lines, with that line's nodes; the main line if there is no such.
 * @param {Layout} layout
 * @param {string | null} [name]
 */
export function lineOf({ lines, nodes }, name) {
  const shape = itemsOf(lines).find((each) => each.line === name) ?? lines[0];
  return { ...shape, nodes: itemsOf(nodes).filter((node) => node.line === shape.line) };
}

/**
 * Exactly on a cut, a km is on its left side, or with `isAfter` on its right.
 * @param {Json} line
 * @param {number} km
 */
export function xOf({ scale }, km, isAfter = false) {
  const { from_km, to_km, from_x, to_x } =
    itemsOf(scale).find((each) => (isAfter ? km < each.to_km : km <= each.to_km)) ?? scale.at(-1);
  return from_x + (to_x - from_x) * clamped((km - from_km) / (to_km - from_km), 0, 1);
}

/**
 * To a metre, or to ten in a long interval. It is never where one begins, which belongs to the interval before.
 * @param {Json} line
 * @param {number} x
 */
export function kmOf({ scale }, x) {
  const index = Math.max(
    0,
    itemsOf(scale).findLastIndex((each, index) => index && x > (scale[index - 1].to_x + each.from_x) / 2),
  );
  const { from_km, to_km, from_x, to_x } = scale[index];
  const km = from_km + ((to_km - from_km) * (x - from_x)) / (to_x - from_x);
  const least = Number((from_km + (index ? 0.001 : 0)).toFixed(6));
  return clamped(Number(km.toFixed(to_km - from_km > 2 ? 2 : 3)), least, to_km);
}

/**
 * The nodes before and after a km. One exactly on a node is on its left side, where it has one.
 * @param {Json} line
 * @param {number} km
 * @returns {Json[]}
 */
export function spanAt({ nodes }, km) {
  const next = itemsOf(nodes).findIndex((node, index) => index && km <= node.km);
  return next < 0 ? nodes.slice(-2) : nodes.slice(next - 1, next + 1);
}

/**
 * The place on a wire that is nearest to a point, and how far that is.
 * @param {Layout} layout
 * @param {number} x
 * @param {number} y
 */
export function placeNear({ lines }, x, y) {
  const wires = itemsOf(lines).flatMap((line) =>
    itemsOf(line.wires)
      .filter((wire) => !wire.neutral_section)
      .map((wire) => {
        const along = clamped(x, wire.from_x, wire.to_x);
        return { line, along, track: wire.track, distance: Math.hypot(x - along, y - wire.y) };
      }),
  );
  const { line, along, track, distance } = wires.reduce((a, b) => (b.distance < a.distance ? b : a));
  return { place: { line: line.line, track, km: kmOf(line, along) }, distance };
}

/** @param {Json} zone */
export function hasNegativeFeeder(zone) {
  const section = zone?.cross_section;
  return (
    Boolean(section?.wires?.negative_feeder) ||
    itemsOf(section?.conductors).some((each) => each?.role === "negative_feeder")
  );
}
