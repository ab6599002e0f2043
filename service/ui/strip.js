/** The main line in one narrow strip, to scale, whatever its length. */

import { h } from "./dom.js";
import { itemsOf } from "./paths.js";

/** @import {Json} from "./paths.js" */

const HEIGHT = 24;
/** Beyond these, a narrow strip shows the substations alone. */
const MOST_NODES = 16;
const LEAST_PERCENT = 0.5;

/**
 * @param {Json} zone
 * @param {{row?: Json, faultKm?: number, window?: number[]}} [marks] A row of the proof, the fault, and the kms
 *   between which the diagram is in view.
 */
export function strip(zone, { row, faultKm, window } = {}) {
  const [first, last] = [zone.nodes[0].km, zone.nodes.at(-1).km];
  const percent = (/** @type {number} */ km) => (100 * km) / (last - first);
  const x = (/** @type {number} */ km) => `${percent(km - first)}%`;
  const between = (/** @type {number} */ from, /** @type {number} */ to) => ({
    x: x(from),
    width: `${Math.max(LEAST_PERCENT, percent(to - from))}%`,
  });
  const pitch = HEIGHT / (zone.tracks + 1);
  const bands = (/** @type {string} */ kind) =>
    itemsOf(row?.[kind])
      .filter(({ line }) => !line)
      .map(({ from_km, to_km, track }) =>
        h("rect", { class: kind, ...between(from_km, to_km), y: (track - 0.5) * pitch, height: pitch }),
      );
  const isCrowded = !window && zone.nodes.length > MOST_NODES;
  const drawn = itemsOf(zone.nodes).filter((node) => !isCrowded || node.kind === "substation");
  const nodes = drawn.map((node) => {
    const reach = ["substation", "sectioning_post"].includes(node.kind) ? 2 : Math.min(pitch, HEIGHT / 3);
    return h("line", { class: node.kind, x1: x(node.km), x2: x(node.km), y1: reach, y2: HEIGHT - reach });
  });
  return h(
    "svg.strip",
    { height: HEIGHT, "aria-hidden": true },
    window && h("rect.window", { ...between(window[0], window[1]), y: -3, height: HEIGHT + 6, rx: 4 }),
    Array.from({ length: zone.tracks }, (_, index) => (index + 1) * pitch).map((y) =>
      h("line", { x1: 0, x2: "100%", y1: y, y2: y }),
    ),
    bands("unselective"),
    nodes,
    bands("uncleared"),
    faultKm !== undefined && h("circle", { cx: x(faultKm), cy: HEIGHT / 2, r: 5 }),
  );
}
