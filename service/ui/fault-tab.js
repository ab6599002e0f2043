/** The solved fault in tables: what each breaker measures, and the order of trips. */

import { h } from "./dom.js";
import { orderedTrips, reading } from "./fault-scene.js";
import { diagnostics, section, table } from "./parts.js";
import { itemsOf } from "./paths.js";
import { relaySettings } from "./requests.js";
import { currentCard, state } from "./state.js";
import { number, protectionName, quantity, say, titled } from "./words.js";

/** @import {Column} from "./parts.js" */
/** @import {Json} from "./paths.js" */

export function faultTab() {
  if (!state.currents)
    return h(
      "p.empty",
      {},
      state.faultErrors.length ? say("There are no currents until the errors are mended.") : "",
    );
  const { result } = state.currents;
  const warnings = [...result.warnings, ...itemsOf(state.trips?.warnings)];
  return h(
    "div",
    {},
    h(
      "div.columns",
      {},
      section(say("At the fault"), summary(result), h("h2", {}, say("Order of trips")), trips()),
      section(say("What the breakers measure"), measurements(result)),
    ),
    diagnostics({ warnings, assumptions: result.assumptions }),
  );
}

/** @param {Json} result */
function summary(result) {
  const fact = (/** @type {string} */ title, /** @type {string} */ value) =>
    h("div", {}, h("dt", {}, title), h("dd", {}, value));
  return h(
    "dl.facts",
    {},
    fact(say("Fault current"), result.fed[0] ? quantity(result.fault_current_a[0], "A", 0) : say("not fed")),
    "arc_voltage_v" in result && fact(say("Arc"), quantity(result.arc_voltage_v, "V", 0)),
    fact(
      say("Fault resistance"),
      quantity(result.local_resistance_ohm?.[0] ?? result.fault_resistance_ohm, "Ω", 3),
    ),
    result.rail_potential_v && fact(say("Rail potential"), quantity(result.rail_potential_v[0], "V", 0)),
  );
}

function trips() {
  if (!relaySettings()) {
    const text = state.card
      ? say("The line has changed. Make the card again.")
      : say("Make the card to see which breakers trip, and when.");
    return h("p.note", {}, text);
  }
  if (!state.trips)
    return h(
      "p.note",
      {},
      state.faultErrors.length ? say("The trips could not be simulated.") : say("Solving…"),
    );
  const { fed, cleared_s } = state.trips;
  if (!fed) return h("p.note", {}, say("This section is dead already."));
  const cause = (/** @type {Json} */ trip) => [
    protectionName(trip),
    trip.sent_by && h("small", {}, say("sent by {breaker}", { breaker: trip.sent_by })),
    trip.needless && h("small.caution", {}, `! ${say("unselective: it feeds healthy line")}`),
  ];
  /** @type {Column[]} */
  const columns = [
    {
      title: say("Breaker"),
      cell: (trip) => [h("span.order", { class: trip.needless && "caution" }, trip.order), trip.breaker],
    },
    { title: say("Protection"), cell: cause },
    { title: titled(say("Open after"), "s"), cell: (trip) => number(trip.opened_s, 3), isNumber: true },
  ];
  const rows = orderedTrips();
  return h(
    "div",
    { id: "trips" },
    rows.length > 0 && table(columns, rows),
    h(
      "p",
      {},
      cleared_s === null
        ? h("span.mark.fail", {}, `✕ ${say("This fault is never cleared.")}`)
        : h("span.mark.pass", {}, `✓ ${say("Cleared after {time}.", { time: quantity(cleared_s, "s", 3) })}`),
      " ",
      h(
        "span.note",
        {},
        currentCard()
          ? say("With the card's settings for the normal regime.")
          : say("With the settings given in the request."),
      ),
    ),
  );
}

/**
 * The largest currents come first, so a long line's fault is at the top.
 * @param {Json} result
 */
function measurements(result) {
  /** @type {[string, string, string, number][]} */
  const quantities = [
    ["breaker_current_a", say("Current"), "A", 0],
    ["negative_feeder_current_a", say("Negative feeder"), "A", 0],
    ["relay_current_a", say("In the relay"), "A", 0],
    ["breaker_resistance_ohm", say("Resistance"), "Ω", 3],
    ["breaker_impedance_ohm", say("Impedance"), "Ω", 2],
    ["breaker_impedance_deg", say("Angle"), "°", 0],
  ];
  const columns = quantities
    .filter(([name]) => result[name])
    .map(([name, title, unit, decimals]) => ({
      title: titled(title, unit),
      cell: (/** @type {string} */ id) => number(reading(name, id), decimals),
      isNumber: true,
    }));
  const size = (/** @type {string} */ id) =>
    Math.round(Math.abs(reading("relay_current_a", id) ?? reading("breaker_current_a", id) ?? 0));
  const ids = Object.keys(result.breaker_current_a).sort((a, b) => size(b) - size(a));
  return table([{ title: say("Breaker"), cell: (id) => id }, ...columns], ids);
}
