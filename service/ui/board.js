/** The panel at the top of the page: the diagram, with its controls and its key. */

import { ask } from "./api.js";
import { diagram } from "./diagram.js";
import { h } from "./dom.js";
import { faultScene, revealFault } from "./fault-scene.js";
import { hasNegativeFeeder, kmOf, lineOf, xOf } from "./layout.js";
import { button, choice } from "./parts.js";
import { itemsOf } from "./paths.js";
import { proofScene, shownSheet, stateName } from "./proof-scene.js";
import { changeFault, switchTo } from "./solving.js";
import { ALL_IN, currentCard, state, update } from "./state.js";
import { strip } from "./strip.js";
import { exact, say, term } from "./words.js";

/** @import {Child, View} from "./dom.js" */
/** @import {Layout} from "./layout.js" */

const FAULT_KINDS = ["catenary_rail", "feeder_rail", "catenary_feeder"];

const scroller = () => document.getElementById("scroller");

export function board() {
  const { layout } = state;
  if (!layout) {
    if (state.isGuided) return null;
    const text = state.faultErrors.length
      ? say("The diagram appears once the line has no errors.")
      : say("Solving…");
    return h("section.board.panel", {}, h("p.empty", {}, text));
  }
  const showsProof = state.tab === "card" && Boolean(currentCard());
  const row = showsProof ? shownSheet().proof[state.proofRow] : undefined;
  const isLong = layout.width > layout.room;
  return h(
    "section.board.panel",
    { class: layout.zone !== state.line.zone && state.faultErrors.length > 0 && "outdated" },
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
    isLong &&
      overview(layout, showsProof ? { row } : { faultKm: state.fault.line ? undefined : state.fault.km }),
    showsProof ? proofKey() : faultKey(),
  );
}

/**
 * Brings a km to the middle of the diagram.
 * @param {number} km
 * @param {string} [line]
 */
export function scrollToKm(km, line) {
  const element = scroller();
  if (!element) return;
  element.scrollLeft = xOf(lineOf(state.layout, line), km) - element.clientWidth / 2;
}

/**
 * The whole of a line that is too long for the window. A press brings that part into view.
 * @param {Layout} layout
 * @param {object} marks
 */
function overview(layout, marks) {
  const { zone, room } = layout;
  const left = scroller()?.scrollLeft ?? 0;
  const jump = (
    /** @type {PointerEvent & {currentTarget: Element}} */ { buttons, clientX, currentTarget },
  ) => {
    const box = currentTarget.getBoundingClientRect();
    const [first, last] = [zone.nodes[0].km, zone.nodes.at(-1).km];
    if (buttons) scrollToKm(first + ((last - first) * (clientX - box.left)) / box.width);
  };
  const window = [left, left + room].map((x) => kmOf(lineOf(layout), x));
  return h("div.overview", { onpointerdown: jump, onpointermove: jump }, strip(zone, { ...marks, window }));
}

function faultControls() {
  const { layout, fault, switching } = state;
  const labelled = (/** @type {string} */ text, /** @type {View} */ input) =>
    h("label", {}, h("span", {}, text), { ...input, props: { ...input.props, "aria-label": text } });
  const moveTo = async (/** @type {{target: HTMLInputElement}} */ { target }) => {
    const typed = [{ path: ["zone", "nodes", 0, "km"], text: target.value }];
    const [{ value: km }] = await ask("workbench/values", { system: state.system, typed }).catch(() => [{}]);
    if (typeof km === "number") changeFault({ km });
    else target.value = exact(fault.km);
    revealFault();
  };
  const tracks = itemsOf(lineOf(layout, fault.line).track_y).map((_, index) => [
    `${index + 1}`,
    `${index + 1}`,
  ]);
  const lines = itemsOf(layout.lines).map(({ line }) => [line ?? "", line ?? say("main line")]);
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
    lines.length > 1 &&
      labelled(
        say("of the line"),
        choice(lines, fault.line ?? "", (line) => changeFault({ line: line || null })),
      ),
    labelled(say("at km"), h("input.km", { value: exact(fault.km), inputmode: "decimal", onchange: moveTo })),
    hasNegativeFeeder(layout.zone) &&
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
    hasNegativeFeeder(state.layout.zone) &&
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
