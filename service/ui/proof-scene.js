/** The diagram with a row of the card's proof on it: its switch state, and where faults are not cleared well. */

import { control } from "./diagram.js";
import { h } from "./dom.js";
import { lineOf, xOf } from "./layout.js";
import { itemsOf } from "./paths.js";
import { state, update } from "./state.js";
import { abbreviation, quantity, say, term } from "./words.js";

/** @import {Scene} from "./diagram.js" */
/** @import {Layout} from "./layout.js" */
/** @import {Json} from "./paths.js" */

const BAND = 16;
const LEAST_BAND = 4;

/** The normal regime's sheet, then the forced ones. */
export const sheetsOf = (/** @type {Json} */ card) => [card, ...card.forced];

export const shownSheet = () => sheetsOf(state.card?.result)[state.sheet];

/** @param {Json} row */
export function stateName(row) {
  const name =
    row.state === "normal" ? say("Everything in service") : `${term("state", row.state)}: ${row.element}`;
  return row.regime === "max" ? `${name} (${say("largest currents, bolted")})` : name;
}

/** The chosen breaker's part of the sheet; by default the first that fails. */
export function shownBreaker() {
  const cards = itemsOf(shownSheet().breakers);
  return (
    cards.find((each) => each.breaker === state.breaker) ?? cards.find((each) => !each.passed) ?? cards[0]
  );
}

/** @param {Json} card One breaker's. */
export const mainProtection = (card) =>
  itemsOf(card?.protections).find(
    (each) => each.protection === card.main && each.role === "main" && each.passed,
  );

/**
 * @param {Layout} layout
 * @returns {Scene}
 */
export function proofScene(layout) {
  const sheet = shownSheet();
  const row = sheet.proof[state.proofRow];
  const elementIf = (/** @type {string} */ name) => (row?.state === name ? [row.element] : []);
  const shown = shownBreaker()?.breaker;
  return {
    switching: {
      open: [...sheet.open, ...elementIf("breaker_open")],
      closed: [...sheet.closed, ...itemsOf(row?.closed)],
      sources_off: [...sheet.sources_off, ...elementIf("substation_off")],
      bypassed: [...sheet.bypassed, ...elementIf("post_out")],
    },
    breaker({ id }) {
      const card = itemsOf(sheet.breakers).find((each) => each.breaker === id);
      const main = mainProtection(card);
      const fails = card && !card.passed;
      const role = { role: "button", "aria-pressed": id === shown };
      return {
        above: main ? quantity(main.setting, main.unit) : "",
        below: elementIf("breaker_stuck").includes(id) ? say("stuck") : main && abbreviation(main),
        badge: fails ? "✕" : "",
        tone: fails ? "fail" : undefined,
        control: card ? control(say("Working of {id}", { id }), () => update({ breaker: id }), role) : {},
      };
    },
    node: () => ({}),
    underlay: h(
      "g.bands",
      {},
      itemsOf(row?.unselective).map((stretch) => band(layout, stretch, "unselective")),
      itemsOf(row?.uncleared).map((stretch) => band(layout, stretch, "uncleared")),
    ),
  };
}

/**
 * A stretch of a cable is drawn around its switch.
 * @param {Layout} layout
 * @param {Json} stretch
 * @param {string} kind
 */
function band(layout, stretch, kind) {
  const cable = [...layout.breakers, ...layout.links].find(({ id }) => id === stretch.cable_of);
  if (cable) return h("circle", { class: kind, cx: cable.x, cy: cable.y, r: BAND - 3 });
  const line = lineOf(layout, stretch.line);
  const x = xOf(line, stretch.from_km, stretch.from_km < stretch.to_km);
  const width = Math.max(LEAST_BAND, xOf(line, stretch.to_km) - x);
  return h("rect", { class: kind, x, y: line.track_y[stretch.track - 1] - BAND / 2, width, height: BAND });
}

/** Hatching for faults that are never cleared, and dots for unselective trips. */
export const patterns = () =>
  h(
    "svg.patterns",
    { "aria-hidden": true },
    h(
      "pattern",
      { id: "hatching", width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      h("rect", { width: 2.5, height: 6 }),
    ),
    h(
      "pattern",
      { id: "dots", width: 5, height: 5, patternUnits: "userSpaceOnUse" },
      h("circle", { cx: 2.5, cy: 2.5, r: 1.1 }),
    ),
  );
