/** The list of what the service refused, each item leading to its field. */

import { h } from "./dom.js";
import { edit } from "./editing.js";
import { TABLES_BY_TAB } from "./line-tables.js";
import { button, warningList } from "./parts.js";
import { itemsOf } from "./paths.js";
import { allErrors, inputId, placeOf } from "./record-table.js";
import { state, update } from "./state.js";
import { prose, say } from "./words.js";

/** @import {Problem} from "./api.js" */

const MOST_LISTED = 5;

/**
 * @param {Problem} error
 * @returns {{tab: string, pointer: string, label: string} | undefined}
 */
function fieldOf(error) {
  for (const [tab, tables] of Object.entries(TABLES_BY_TAB)) {
    const input = tables()
      .map((table) => placeOf(table, error))
      .find(Boolean);
    if (input) return { tab, ...input };
  }
}

/** @param {{tab: string, pointer: string}} field */
function goTo({ tab, pointer }) {
  update({ tab });
  requestAnimationFrame(() => document.getElementById(inputId(pointer))?.focus());
}

/** @param {boolean} hasTables Whether the line's tables are on the page. */
export function errorList(hasTables) {
  const errors = hasTables ? allErrors() : state.errors;
  const items = errors.slice(0, MOST_LISTED).map((error) => {
    const field = hasTables && fieldOf(error);
    return h(
      "li",
      {},
      `✕ ${prose(error.detail)} `,
      field ? button(field.label, () => goTo(field), { class: "link" }) : h("code", {}, error.pointer),
    );
  });
  const more = errors.length - items.length;
  return h(
    "div",
    { role: "alert" },
    items.length > 0 &&
      h("ul.errors", {}, items, more > 0 && h("li", {}, say("More: {count}", { count: more }))),
  );
}

/**
 * @param {Problem[]} notices
 * @param {string} label Of the button that puts them away.
 * @param {() => void} dismiss
 */
const noticePanel = (notices, label, dismiss) =>
  notices.length > 0 &&
  h("section.verdict.caution.notice", { role: "status" }, warningList(notices), button(label, dismiss));

/** The doubts about the line's file count in the card's verdict until the user has checked them. */
export const noticeLists = () => [
  noticePanel(itemsOf(state.line.input_warnings), say("I have checked these"), () =>
    edit(["input_warnings"], undefined),
  ),
  noticePanel(state.notices, say("Dismiss"), () => update({ notices: [] })),
];
