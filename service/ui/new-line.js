/** A new line is entered in a few steps, one for each tab. It starts with no number that the user did not type. */

import { h } from "./dom.js";
import { openLine } from "./files.js";
import { button } from "./parts.js";
import { state, update } from "./state.js";
import { makeCard } from "./tasks.js";
import { say } from "./words.js";

/** @import {System} from "./contract.js" */

/** By tab. */
const steps = () =>
  Object.entries({
    nodes: say("Name the substations and give their chainage. Press + to add the posts between them."),
    substations: say("Copy each substation's nameplates, and the short-circuit power of its supply."),
    wires: say("Give the number of tracks, the catenary and the rails."),
    network: say("If there is a station, a depot or a branch, add it and its feeder. Otherwise go on."),
    loads: say("Give the peak load of the breakers, and the resistance of the fault that they must clear."),
  });

/** @param {System} system */
export function startLine(system) {
  const nodes = ["A", "B"].map((id) => ({ id, kind: "substation" }));
  if (openLine(say("New line"), system, { zone: { nodes } })) update({ isGuided: true, tab: "nodes" });
}

export function guide() {
  const all = steps();
  const index = all.findIndex(([tab]) => tab === state.tab);
  if (!state.isGuided || index < 0) return null;
  const next = all[index + 1];
  return h(
    "section.step",
    {},
    h("b", {}, say("Step {number} of {count}", { number: index + 1, count: all.length })),
    h("span.gap", {}, all[index][1]),
    index > 0 && button(say("Back"), () => update({ tab: all[index - 1][0] })),
    button(
      next ? say("Next") : say("Make the card"),
      () => (next ? update({ tab: next[0] }) : makeCard("card")),
      {
        class: "primary",
      },
    ),
  );
}
