/** The single-line diagram. A scene says how the line is switched, what to write on it, and what a press does. */

import { h } from "./dom.js";
import { hasNegativeFeeder } from "./layout.js";
import { itemsOf } from "./paths.js";
import { number, say, term } from "./words.js";

/** @import {Child, Props} from "./dom.js" */
/** @import {Layout} from "./layout.js" */
/** @import {Json} from "./paths.js" */
/** @import {Switching} from "./state.js" */

/**
 * @typedef {object} BreakerMarks
 * @property {string} [above]
 * @property {string} [below]
 * @property {string} [badge] One or two characters in a disc.
 * @property {string} [tone] A class for them all.
 * @property {Props} control
 */

/**
 * @typedef {object} Scene
 * @property {Switching} switching
 * @property {(shape: Json) => BreakerMarks} breaker Of a link too.
 * @property {(node: Json) => {note?: string, control?: Props}} node
 * @property {Child} [underlay]
 * @property {Child} [overlay]
 * @property {Props} [handlers] Of the whole drawing.
 */

const BREAKER = 13;
const FEEDER_DROP = 6;
const LONGEST_NAME = 15;

/**
 * @param {Switching} switching
 * @param {Json} shape Of a breaker or a link.
 */
export const isOpen = ({ open, closed }, { id, normally_open }) =>
  open.includes(id) || (normally_open && !closed.includes(id));

/** @param {Json[][]} polylines */
const pathAlong = (polylines) =>
  polylines.map((spots) => `M${spots.map(({ x, y }) => `${x} ${y}`).join("L")}`).join("");

/**
 * Makes a part of the drawing work as a button does.
 * @param {string} label
 * @param {() => void} press
 * @param {Props} role Its ARIA role and state.
 * @returns {Props}
 */
export const control = (label, press, role) => ({
  ...role,
  "aria-label": label,
  tabindex: 0,
  onclick: press,
  onkeydown(/** @type {KeyboardEvent} */ event) {
    if (event.key !== " " && event.key !== "Enter") return;
    event.preventDefault();
    press();
  },
});

/**
 * @param {Layout} layout
 * @param {Scene} scene
 */
export function diagram(layout, scene) {
  const { width, height, lines, nodes, breakers, links, insulators, rail_joints } = layout;
  const switches = [...breakers, ...links].filter(({ node }) => !scene.switching.bypassed.includes(node));
  return h(
    "svg.diagram",
    { width, height, role: "group", "aria-label": say("Single-line diagram"), ...scene.handlers },
    scene.underlay,
    h("path.rails", { d: pathAlong(rail_joints) }, h("title", {}, term("field", "joins"))),
    h(
      "g",
      {},
      itemsOf(lines).map((line) => lineView(line, hasNegativeFeeder(layout.zone))),
    ),
    h("path.crossing", {
      d: pathAlong(
        itemsOf(nodes)
          .filter(({ kind }) => kind === "paralleling_point")
          .map(({ bus }) => bus),
      ),
    }),
    h("path.lead", { d: pathAlong(switches.flatMap((each) => each.leads)) }),
    h(
      "g",
      {},
      itemsOf(insulators).map(({ x, y }) =>
        h("rect.insulator", { x: x - 3, y: y - 7, width: 6, height: 14 }),
      ),
    ),
    h(
      "g",
      {},
      itemsOf(nodes).map((node) => nodeView(layout, scene, node)),
    ),
    h(
      "g",
      {},
      switches.map((shape) => switchView(scene, shape)),
    ),
    scene.overlay,
  );
}

/**
 * @param {Json} shape
 * @param {boolean} hasFeeder
 */
function lineView({ line, track_y, wires }, hasFeeder) {
  const along = (/** @type {boolean} */ isNeutral, drop = 0) =>
    itemsOf(wires)
      .filter((wire) => wire.neutral_section === isNeutral)
      .map(({ from_x, to_x, y }) => `M${from_x} ${y + drop}H${to_x}`)
      .join("");
  const x = wires[0].from_x;
  return h(
    "g",
    {},
    h("path.catenary", { d: along(false) }),
    h("path.neutral", { d: along(true) }, h("title", {}, term("field", "neutral_section"))),
    hasFeeder && h("path.negative-feeder", { d: along(false, FEEDER_DROP) }),
    itemsOf(track_y).map((y, index) =>
      h(
        "text.dim",
        { x: x - 12, y: y + 4, "text-anchor": "end" },
        say("Track {track}", { track: index + 1 }),
      ),
    ),
    line && h("text.caption", { x, y: track_y.at(-1) + 30 }, line),
  );
}

/**
 * @param {Layout} layout
 * @param {Scene} scene
 * @param {Json} node
 */
function nodeView({ lines }, scene, node) {
  const { id, kind, x, name_y, symbol_y, bus, autotransformer } = node;
  const { note, control } = scene.node(node);
  const isBypassed = scene.switching.bypassed.includes(id);
  const isOut = isBypassed || scene.switching.sources_off.includes(id);
  const title = h("title", {}, `${id}: ${term("choice", kind)}`);
  const ends = itemsOf(itemsOf(lines).find((each) => each.line === node.line).track_y);
  return h(
    "g.node",
    { class: isBypassed && "bypassed" },
    h("text.name", { x, y: name_y }, shortened(id), title),
    h("text.dim.centred", { x, y: name_y + 16 }, say("km {km}", { km: number(node.km) })),
    bus.length === 0
      ? h("path.lead", { d: ends.map((y) => `M${x} ${y - 7}v14`).join("") })
      : [
          h("path", {
            d: `M${x} ${symbol_y + 16}V${bus[0].y}`,
            class: kind === "substation" && !isOut ? "lead" : "guide",
          }),
          h("path.bus", { d: pathAlong([bus]) }),
          h(
            "g.symbol",
            { transform: `translate(${x} ${symbol_y - 2})`, class: isOut && "out", ...control },
            title,
            h("rect.target", { x: -20, y: -22, width: 40, height: 44, rx: 8 }),
            symbolOf(kind),
            isOut && h("path.strike", { d: "M-15 15 15-15" }),
          ),
          h("text.note", { x: x + 22, y: symbol_y + 2 }, isOut ? say("off") : note),
        ],
    autotransformer &&
      h(
        "g.source",
        {},
        h("title", {}, term("field", "autotransformer")),
        h("circle", { cx: autotransformer.x, cy: autotransformer.y - 12, r: 11 }),
        h("path", { d: `M${bus[1].x} ${bus[1].y}V${autotransformer.y - 32}a19 19 0 0 1 11 20` }),
      ),
  );
}

/**
 * Long names often differ only at their ends, so it is the middle that goes.
 * @param {string} name
 */
function shortened(name) {
  const [letters, half] = [[...name], (LONGEST_NAME - 1) / 2];
  return letters.length > LONGEST_NAME
    ? [...letters.slice(0, half), "…", ...letters.slice(-half)].join("")
    : name;
}

/** @param {string} kind */
function symbolOf(kind) {
  if (kind === "substation")
    return h("g.source", {}, h("circle", { cy: -7, r: 11 }), h("circle", { cy: 7, r: 11 }));
  return h(
    "g",
    {},
    h("rect.post", { x: -16, y: -10, width: 32, height: 20, rx: 5 }),
    h("text.letters", { y: 4 }, kind === "sectioning_post" ? say("SP") : say("PP")),
  );
}

/**
 * A breaker is a square and a link a disc: filled if it is closed, and hollow if it is open.
 * @param {Scene} scene
 * @param {Json} shape
 */
function switchView(scene, shape) {
  const { id, x, y, side, track, taps, node, upright } = shape;
  const { above, below, badge, tone, control } = scene.breaker(shape);
  const name = taps.length ? shortened(id.split("/").at(-1)) : say("bridge");
  const way = side === "left" ? -1 : 1;
  const isParalleling = track && taps.length > 0;
  const isBeside = isParalleling || upright;
  const labels = { x: way * (isBeside ? 11 : -12), "text-anchor": way < 0 ? "end" : "start" };
  const square = (/** @type {number} */ size) => ({ x: -size / 2, y: -size / 2, width: size, height: size });
  return h(
    "g.bay",
    { transform: `translate(${x} ${y})`, class: tone },
    itemsOf(taps).map((tap) => h("circle.tap", { cx: tap.x - x, cy: tap.y - y, r: 3.5 })),
    h(
      node ? "g.breaker" : "g.link",
      { class: isOpen(scene.switching, shape) && "open", ...control },
      h("title", {}, id),
      h("rect.target", { ...square(BREAKER + 10), rx: 6 }),
      h("rect.contact", { ...square(BREAKER), rx: node ? 2 : BREAKER }),
    ),
    h("text.reading", { ...labels, y: isBeside ? (below ? -2 : 4) : -12 }, above),
    h(
      "text.reading.second",
      { ...labels, y: isBeside ? (above ? 11 : 4) : 21 },
      [!track && name, below].filter(Boolean).join(" · "),
    ),
    badge &&
      h(
        "g.badge",
        { transform: `translate(${isParalleling ? 38 : way * 19})` },
        h("circle", { r: 9 }),
        h("text", { y: 4 }, badge),
      ),
  );
}
