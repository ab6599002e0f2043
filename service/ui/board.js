/** The panel at the top of the page: the diagram, with its controls and its key. */

import { ask } from "./api.js";
import { diagram } from "./diagram.js";
import { h } from "./dom.js";
import { faultScene, revealFault } from "./fault-scene.js";
import { hasNegativeFeeder, layOut, tracksOf } from "./layout.js";
import { button, choice } from "./parts.js";
import { proofScene, shownSheet, stateName } from "./proof-scene.js";
import { changeFault, switchTo } from "./solving.js";
import { ALL_IN, currentCard, state, update } from "./state.js";
import { strip } from "./strip.js";
import { exact, say, term } from "./words.js";

/** @import {Child, View} from "./dom.js" */
/** @import {Layout} from "./layout.js" */

const FAULT_KINDS = ["catenary_rail", "feeder_rail", "catenary_feeder"];
const PAGE_MARGINS = 42;
const WIDEST_PAGE = 1600;

const scroller = () => document.getElementById("scroller");

export function board() {
  if (!state.zone) {
    if (state.isGuided) return null;
    const text = state.faultErrors.length
      ? say("The diagram appears once the line has no errors.")
      : say("Solving…");
    return h("section.board.panel", {}, h("p.empty", {}, text));
  }
  const room = Math.min(document.documentElement.clientWidth, WIDEST_PAGE) - PAGE_MARGINS;
  const layout = layOut(state.zone, room);
  const showsProof = state.tab === "card" && Boolean(currentCard());
  const row = showsProof ? shownSheet().proof[state.proofRow] : undefined;
  const isLong = layout.width > room;
  return h(
    "section.board.panel",
    { class: state.zone !== state.line.zone && state.faultErrors.length > 0 && "outdated" },
    showsProof
      ? h("div.toolbar", {}, h("h2", {}, row ? stateName(row) : say("Main settings")))
      : faultControls(),
    button(say("Skip the diagram"), () => document.getElementById(`tab-${state.tab}`)?.focus(), {
      class: "skip",
    }),
    h(
      "div.scroller",
      { id: "scroller", "aria-busy": state.isSolving && !showsProof, onscroll: () => update({}) },
      diagram(layout, showsProof ? proofScene(layout) : faultScene(layout)),
    ),
    isLong && overview(layout, room, showsProof ? { row } : { faultKm: state.fault.km }),
    showsProof ? proofKey() : faultKey(),
  );
}

/**
 * Brings a km to the middle of the diagram.
 * @param {number} km
 */
export function scrollToKm(km) {
  const element = scroller();
  if (!element) return;
  element.scrollLeft = layOut(state.zone, element.clientWidth).xOf(km) - element.clientWidth / 2;
}

/**
 * The whole of a line that is too long for the window. A press brings that part into view.
 * @param {Layout} layout
 * @param {number} room
 * @param {object} marks
 */
function overview({ zone, kmOf }, room, marks) {
  const left = scroller()?.scrollLeft ?? 0;
  const jump = (
    /** @type {PointerEvent & {currentTarget: Element}} */ { buttons, clientX, currentTarget },
  ) => {
    const box = currentTarget.getBoundingClientRect();
    const [first, last] = [zone.nodes[0].km, zone.nodes.at(-1).km];
    if (buttons) scrollToKm(first + ((last - first) * (clientX - box.left)) / box.width);
  };
  const window = [kmOf(left), kmOf(left + room)];
  return h("div.overview", { onpointerdown: jump, onpointermove: jump }, strip(zone, { ...marks, window }));
}

function faultControls() {
  const { zone, fault, switching } = state;
  const labelled = (/** @type {string} */ text, /** @type {View} */ input) =>
    h("label", {}, h("span", {}, text), { ...input, props: { ...input.props, "aria-label": text } });
  const moveTo = async (/** @type {{target: HTMLInputElement}} */ { target }) => {
    const typed = [{ path: ["zone", "nodes", 0, "km"], text: target.value }];
    const [{ value: km }] = await ask("workbench/values", { system: state.system, typed }).catch(() => [{}]);
    if (typeof km === "number") changeFault({ km });
    else target.value = exact(fault.km);
    revealFault();
  };
  const tracks = tracksOf(zone).map((track) => [String(track), String(track)]);
  const kinds = FAULT_KINDS.map((kind) => [kind, term("value", kind)]);
  const regimes = [
    ["min", say("least currents")],
    ["max", say("largest currents, bolted")],
  ];
  return h(
    "div.toolbar",
    {},
    labelled(
      say("Fault on track"),
      choice(tracks, String(fault.track), (track) => changeFault({ track: Number(track) })),
    ),
    labelled(say("at km"), h("input.km", { value: exact(fault.km), inputmode: "decimal", onchange: moveTo })),
    hasNegativeFeeder(zone) &&
      labelled(
        say("Kind of fault"),
        choice(kinds, fault.kind, (kind) => changeFault({ kind })),
      ),
    labelled(
      say("Regime"),
      choice(regimes, fault.regime, (regime) => changeFault({ regime })),
    ),
    Object.values(switching).some((ids) => ids.length) &&
      button(say("Switch everything in"), () => switchTo(ALL_IN)),
  );
}

/**
 * @param {Child} sample Drawn in a box of 22 by 14.
 * @param {string} text
 */
const keyEntry = (sample, text) =>
  h("span", {}, h("svg", { width: 22, height: 14, "aria-hidden": true }, sample), text);

function faultKey() {
  const square = h("rect.contact", { x: 6, y: 2, width: 10, height: 10, rx: 2 });
  const order = h(
    "g.badge",
    { transform: "translate(11 7) scale(.8)" },
    h("circle", { r: 9 }),
    h("text", { y: 4 }, 1),
  );
  return h(
    "p.key",
    {},
    keyEntry(h("g.breaker", {}, square), say("closed")),
    keyEntry(h("g.breaker.open", {}, square), say("opened")),
    state.trips && keyEntry(order, say("order of trips; ! unselective")),
    hasNegativeFeeder(state.zone) &&
      keyEntry(h("path.negative-feeder", { d: "M0 7h22" }), say("negative feeder, with its currents below")),
    h("span.hint", {}, say("Drag the fault. Click a breaker or a substation to switch it.")),
  );
}

function proofKey() {
  const sample = (/** @type {string} */ kind) =>
    h("rect", { class: kind, x: 1, y: 1, width: 20, height: 12 });
  return h(
    "p.key",
    {},
    keyEntry(sample("uncleared"), say("a fault here is never cleared")),
    keyEntry(sample("unselective"), say("a fault here also trips healthy line")),
    h("span.hint", {}, say("Each breaker shows its main setting. Click one for its working.")),
  );
}
