/** The first screen: a new line, a file or an example to start from. */

import { exampleOf } from "./contract.js";
import { h } from "./dom.js";
import { errorList } from "./errors.js";
import { openFile, openLine } from "./files.js";
import { startLine } from "./new-line.js";
import { button } from "./parts.js";
import { state, update } from "./state.js";
import { strip } from "./strip.js";
import { say } from "./words.js";

/** The card's examples to offer: name, system, title and description. */
const examples = () => [
  [
    "dc-zone",
    "dc",
    say("3 kV DC zone"),
    say("Two substations, a post and paralleling points. A good place to start."),
  ],
  ["dc-line", "dc", say("3 kV DC line"), say("Three substations, from wires, nameplates and traffic.")],
  ["station", "dc", say("Station and depot"), say("A main line with a yard, a depot and a branch.")],
  ["tram-loop", "dc", say("Tramway"), say("A loop, fed by cables.")],
  ["timetable", "dc", say("DC line with a timetable"), say("Suburban and freight trains as moving loads.")],
  ["ac-zone", "ac", say("25 kV AC zone"), say("Two substations on a shared 110 kV line.")],
  [
    "autotransformers",
    "ac",
    say("2×25 kV line"),
    say("Autotransformers, a neutral section and touch voltage."),
  ],
];

export function welcome() {
  const tiles = examples().map(([name, system, title, text]) => {
    const request = exampleOf("settings/card", name);
    return h(
      "button.tile",
      { type: "button", onclick: () => openLine(name, system === "ac" ? "ac" : "dc", request) },
      strip(request.zone),
      h("b", {}, title),
      h("span", {}, text),
    );
  });
  const open = (/** @type {{target: HTMLInputElement}} */ { target }) => {
    if (target.files?.length) openFile(target.files[0]);
    target.value = ""; // so that the same file can be chosen again, once mended
  };
  return h(
    "main.welcome",
    {},
    h("h1", {}, say("From a railway line to its protection settings")),
    h(
      "p.lead",
      {},
      say(
        "Open a line, try faults on its diagram, and get a settings card with the proof and the working behind it.",
      ),
    ),
    errorList(false),
    h(
      "div.tiles",
      {},
      h(
        "div.tile.own",
        {},
        h("b", {}, say("New line")),
        h("span", {}, say("From the nameplates of its substations, in five steps.")),
        h(
          "div.toolbar",
          {},
          button(say("DC"), () => startLine("dc")),
          button(say("AC"), () => startLine("ac")),
        ),
      ),
      h(
        "label.tile.own",
        {},
        h("b", {}, say("Open your own line")),
        h(
          "span",
          {},
          say("A workbook, or a request in JSON or YAML. Choose a file, or drop it on this page."),
        ),
        h("input.unseen", { type: "file", accept: ".json,.yaml,.yml,.xlsx,.xlsm,.xls,.ods", onchange: open }),
      ),
      tiles,
    ),
    state.line &&
      h(
        "p",
        {},
        button(say("Back to “{name}”", { name: state.name }), () =>
          update({ isChoosing: false, errors: [] }),
        ),
      ),
    h("p.note", {}, say("Your work stays in this browser. The service calculates, and keeps nothing.")),
  );
}
