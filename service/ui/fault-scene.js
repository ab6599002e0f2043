/** The diagram with a fault on it: currents, the order of trips, and switches to press. */

import { control, isOpen } from "./diagram.js";
import { h } from "./dom.js";
import { clamped, lineOf, placeNear, spanAt, xOf } from "./layout.js";
import { itemsOf, valueAt } from "./paths.js";
import { changeFault, toggle } from "./solving.js";
import { state } from "./state.js";
import { number, quantity, say } from "./words.js";

/** @import {Scene} from "./diagram.js" */
/** @import {Layout} from "./layout.js" */
/** @import {Json} from "./paths.js" */

const STEPS_IN_SPAN = 20;
/** Clear of the breakers' labels. */
const FLAG_OFFSET = 33;
const GRAB_DISTANCE = 28;

/**
 * The solved fault's value in a column.
 * @param {string} column
 * @param {string} id
 * @returns {number | undefined}
 */
export const reading = (column, id) => valueAt(state.currents?.result, [column, id, 0]) ?? undefined;

/** The trips with their places in the order. Breakers that open together share one. */
export function orderedTrips() {
  const trips = itemsOf(state.trips?.trips);
  const times = [...new Set(trips.map((trip) => trip.opened_s))];
  return trips.map((trip) => ({ ...trip, order: times.indexOf(trip.opened_s) + 1 }));
}

/**
 * @param {Layout} layout
 * @returns {Scene}
 */
export function faultScene(layout) {
  const fixed = itemsOf(state.line.bypassed);
  const switching = { ...state.switching, bypassed: [...state.switching.bypassed, ...fixed] };
  const trips = orderedTrips();
  return {
    switching,
    breaker(breaker) {
      const { id } = breaker;
      const trip = trips.find((each) => each.breaker === id);
      const isOff = isOpen(switching, breaker);
      const feeder = reading("negative_feeder_current_a", id);
      return {
        above: isOff ? breaker.node && say("opened") : currentLabel(breaker),
        below: isOff || feeder === undefined ? "" : quantity(feeder, "A", 0),
        badge: trip && `${trip.order}${trip.needless ? "!" : ""}`,
        tone: trip?.needless ? "caution" : undefined,
        control: control(
          breaker.node ? say("Breaker {id}", { id }) : id,
          () => toggle(breaker.normally_open ? "closed" : "open", id),
          {
            role: "switch",
            "aria-checked": !isOff,
          },
        ),
      };
    },
    node({ id, kind, line }) {
      const list = kind === "substation" ? "sources_off" : "bypassed";
      const isInner = itemsOf(lineOf(layout, line).nodes.slice(1, -1)).some((node) => node.id === id);
      const canSwitch = (kind === "substation" || isInner) && !fixed.includes(id);
      const role = { role: "switch", "aria-checked": !switching[list].includes(id) };
      const voltage = reading("bus_voltage_v", id);
      return {
        note: voltage === undefined ? "" : quantity(voltage, "V", 0),
        control: canSwitch
          ? control(say("{id} in service", { id }), () => toggle(list, id), role)
          : undefined,
      };
    },
    overlay: faultMarker(layout),
    handlers: dragging(layout),
  };
}

/**
 * In DC an arrow shows the way of the current, which the service counts from the bus into the line.
 * @param {Json} breaker
 */
function currentLabel({ id, side, track, taps }) {
  const current = reading("breaker_current_a", id);
  if (current === undefined) return "";
  const size = quantity(Math.abs(current), "A", 0);
  if (state.system === "ac" || Math.abs(current) < 0.5) return size;
  if (track && taps.length) return `${current > 0 ? "↑" : "↓"} ${size}`; // it hangs under its track
  return current > 0 === (side === "right") ? `${size} →` : `← ${size}`;
}

/** @param {Layout} layout */
function faultMarker(layout) {
  const { track, km } = state.fault;
  const line = lineOf(layout, state.fault.line);
  const current = state.currents?.result.fault_current_a[0];
  const flagY = track > 1 && track === line.track_y.length ? FLAG_OFFSET : -FLAG_OFFSET;
  return h(
    "g.fault",
    {
      id: "fault",
      transform: `translate(${xOf(line, km)} ${line.track_y[track - 1] ?? line.track_y[0]})`,
      tabindex: 0,
      role: "slider",
      "aria-label": say("Place of the fault"),
      "aria-valuemin": line.nodes[0].km,
      "aria-valuemax": line.nodes.at(-1).km,
      "aria-valuenow": km,
      "aria-valuetext": say("on track {track} at km {km}", { track, km: number(km) }),
      onkeydown: (/** @type {KeyboardEvent} */ event) => moveByKey(line, event),
    },
    h("circle.target", { r: 18 }),
    h("circle.disc", { r: 12 }),
    h("path.bolt", { d: "M2.5-8-4.5 1.5h4L-2.5 8l7-9.5h-4z" }),
    current !== undefined &&
      h(
        "g",
        { transform: `translate(0 ${flagY})` },
        h("path.stem", { d: `M0 0V${Math.sign(flagY) * 12 - flagY}` }),
        h("rect.flag", { x: -35, y: -10, width: 70, height: 20, rx: 10 }),
        h("text", { y: 4 }, quantity(current, "A", 0)),
      ),
  );
}

/**
 * @param {Json} line
 * @param {KeyboardEvent} event
 */
function moveByKey({ nodes, track_y }, event) {
  const { km, track } = state.fault;
  const [before, after] = spanAt({ nodes }, km);
  const step = Math.max(0.001, Number(((after.km - before.km) / STEPS_IN_SPAN).toPrecision(1)));
  const [first, last] = [nodes[0].km, nodes.at(-1).km];
  const along = (/** @type {number} */ to) => ({ km: clamped(Number(to.toFixed(3)), first, last) });
  const move = {
    ArrowLeft: along(km - step),
    ArrowRight: along(km + step),
    PageDown: along(before.km),
    PageUp: along(itemsOf(nodes).find((node) => node.km > km)?.km ?? last),
    Home: { km: first },
    End: { km: last },
    ArrowUp: { track: Math.max(1, track - 1) },
    ArrowDown: { track: Math.min(track_y.length, track + 1) },
  }[event.key];
  if (!move) return;
  event.preventDefault();
  changeFault(move);
  revealFault();
}

export function revealFault() {
  requestAnimationFrame(() =>
    document.getElementById("fault")?.scrollIntoView({ block: "nearest", inline: "nearest" }),
  );
}

/**
 * A press near a track puts the fault there, and it follows the pointer until that is let go.
 * @param {Layout} layout
 */
function dragging(layout) {
  /** @typedef {PointerEvent & {currentTarget: Element, target: Element}} Press */
  const placeOf = (/** @type {Press} */ { clientX, clientY, currentTarget }) => {
    const { left, top } = currentTarget.getBoundingClientRect();
    return placeNear(layout, clientX - left, clientY - top);
  };
  return {
    onpointerdown(/** @type {Press} */ event) {
      const { place, distance } = placeOf(event);
      if (event.button || distance > GRAB_DISTANCE || event.target.closest("[role=switch]")) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      if (!event.target.closest("#fault")) changeFault(place);
    },
    onpointermove(/** @type {Press} */ event) {
      if (!event.currentTarget.hasPointerCapture(event.pointerId)) return;
      changeFault(placeOf(event).place);
      revealFault();
    },
  };
}
