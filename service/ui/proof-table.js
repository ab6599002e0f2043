/** The operating states in which a sheet's settings were tried. The chosen one is drawn on the diagram. */

import { scrollToKm } from "./board.js";
import { h } from "./dom.js";
import { button, mark, section, table } from "./parts.js";
import { itemsOf } from "./paths.js";
import { stateName } from "./proof-scene.js";
import { state, update } from "./state.js";
import { strip } from "./strip.js";
import { NOTHING, number, say, term, titled } from "./words.js";

/** @import {Column} from "./parts.js" */
/** @import {Json} from "./paths.js" */

/**
 * States that fail the card come first, then the other required ones, then those with a gap.
 * @param {Json} row
 */
const rank = (row) => (row.required ? 0 : 2) + (row.uncleared.length ? 0 : 1);

/**
 * @param {Json} zone
 * @param {Json} sheet
 */
export function proofTable(zone, sheet) {
  const rows = itemsOf(sheet.proof);
  if (!rows.length)
    return h("p.note", {}, say("These settings were not tried on the line. The warnings say why."));
  const shown = rows[state.proofRow];
  const show = (/** @type {Json} */ row) => {
    update({ proofRow: rows.indexOf(row) });
    const first = row.uncleared[0] ?? row.unselective[0];
    scrollToKm(first?.from_km ?? (row.from_km + row.to_km) / 2, first?.line);
    document.getElementById("scroller")?.scrollIntoView({ block: "nearest" });
  };
  const length = (/** @type {number} */ km) => (km ? number(Number(km.toPrecision(3))) : NOTHING);
  /** @type {Column[]} */
  const columns = [
    {
      title: say("Operating state"),
      cell: (row) =>
        button(stateName(row), () => show(row), { class: "link", "aria-pressed": row === shown }),
    },
    { title: say("Along the line"), cell: (row) => strip(zone, { row }) },
    { title: titled(say("Uncleared"), "km"), cell: (row) => length(row.uncleared_km), isNumber: true },
    { title: titled(say("Unselective"), "km"), cell: (row) => length(row.unselective_km), isNumber: true },
    {
      title: titled(say("Longest clearing"), "s"),
      cell: (row) => number(row.longest_clearing_s, 3),
      isNumber: true,
    },
    {
      title: say("Verdict"),
      cell: (row) => (row.required ? mark(!row.uncleared.length) : h("span.note", {}, say("not required"))),
    },
  ];
  const sorted = rows.toSorted((a, b) => rank(a) - rank(b));
  return h(
    "div.proof",
    {},
    table(columns, sorted, (row) => ({ class: row === shown && "chosen" })),
  );
}

/**
 * For each required state: where the limit is exceeded, and the worst fault.
 * @param {Json} zone
 * @param {Json} touchVoltage
 */
export function touchVoltageTable(zone, { states, required }) {
  const place = (/** @type {Json} */ { worst: { track, km, fault_kind } }) => [
    say("on track {track} at km {km}", { track, km: number(km, 3) }),
    fault_kind && h("small", {}, term("value", fault_kind)),
  ];
  const outcome = (/** @type {Json} */ { exceeded }) =>
    required || !exceeded.length
      ? mark(!exceeded.length)
      : h("span.mark.caution", {}, `! ${say("exceeded")}`);
  /** @type {Column[]} */
  const columns = [
    { title: say("Operating state"), cell: stateName },
    { title: say("Above the limit"), cell: ({ exceeded }) => strip(zone, { row: { uncleared: exceeded } }) },
    { title: say("Worst fault"), cell: place },
    {
      title: titled(say("Touch voltage"), "V"),
      cell: ({ worst }) => number(worst.touch_voltage_v, 0),
      isNumber: true,
    },
    { title: titled(say("Limit"), "V"), cell: ({ worst }) => number(worst.limit_v, 0), isNumber: true },
    { title: say("Verdict"), cell: outcome },
  ];
  return states.length > 0 && section(say("Touch voltage"), h("div.proof", {}, table(columns, states)));
}
