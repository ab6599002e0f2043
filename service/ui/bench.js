/** An open line: the diagram above, and tabs below. */

import { board } from "./board.js";
import { cardTab } from "./card-tab.js";
import { currentDay, dayTab } from "./day-tab.js";
import { h } from "./dom.js";
import { errorList, noticeLists } from "./errors.js";
import { faultTab } from "./fault-tab.js";
import { downloadLine, downloadRequest } from "./files.js";
import { TABLES_BY_TAB } from "./line-tables.js";
import { guide } from "./new-line.js";
import { button } from "./parts.js";
import { recordTable } from "./record-table.js";
import { hasTraffic } from "./requests.js";
import { currentCard, state, update } from "./state.js";
import { runDay } from "./tasks.js";
import { cardMark } from "./verdict.js";
import { say } from "./words.js";

/** @import {Child} from "./dom.js" */

/** @type {Record<string, () => Child>} */
const RESULTS_BY_TAB = { fault: faultTab, card: cardTab, day: dayTab };

export function bench() {
  const { tab } = state;
  const content = RESULTS_BY_TAB[tab]?.() ?? h("div.editor", {}, TABLES_BY_TAB[tab]().map(recordTable));
  return h(
    "main",
    {},
    board(),
    h(
      "div.tab-bar",
      {},
      tabList(),
      h(
        "span.note",
        {},
        state.isKept ? say("Save the line as") : `! ${say("The browser cannot keep this line. Save it as")}`,
      ),
      button(say("a workbook"), downloadLine, { class: "link" }),
      button("JSON", downloadRequest, { class: "link" }),
    ),
    guide(),
    errorList(true),
    noticeLists(),
    h("div", { id: `panel-${tab}`, role: "tabpanel", "aria-labelledby": `tab-${tab}` }, content),
  );
}

/** @param {string} tab */
function show(tab) {
  update({ tab });
  if (tab === "day" && !currentDay() && !state.task) runDay();
}

function tabList() {
  const card = currentCard();
  const titles = {
    nodes: say("Nodes"),
    substations: say("Substations"),
    wires: say("Wires"),
    network: say("Yards and feeders"),
    loads: say("Loads and options"),
    settings: say("Field settings"),
    issue: say("Title block"),
    fault: say("Fault"),
    card: say("Card"),
    ...(hasTraffic() && { day: say("Timetable") }),
  };
  const tabs = Object.keys(titles);
  const move = (/** @type {KeyboardEvent} */ { key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    show(tabs[(tabs.indexOf(state.tab) + step + tabs.length) % tabs.length]);
    document.getElementById(`tab-${state.tab}`)?.focus();
  };
  const buttons = Object.entries(titles).map(([tab, title]) => {
    const isShown = tab === state.tab;
    const props = {
      id: `tab-${tab}`,
      type: "button",
      role: "tab",
      "aria-selected": isShown,
      tabindex: isShown ? 0 : -1,
    };
    return h(
      "button",
      { ...props, onclick: () => show(tab) },
      title,
      tab === "card" && card && cardMark(card),
    );
  });
  return h("div", { role: "tablist", onkeydown: move }, buttons);
}
