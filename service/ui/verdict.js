/** What the card concludes: its verdict and checklist, the remedies for what fails, and its downloads. */

import { h } from "./dom.js";
import { change, edit } from "./editing.js";
import { downloadCard, downloadRequest } from "./files.js";
import { button, mark, warningList } from "./parts.js";
import { itemsOf, pathIn, withValue } from "./paths.js";
import { sheetsOf } from "./proof-scene.js";
import { makeCard } from "./tasks.js";
import { capitalised, prose, say, term } from "./words.js";

/** @import {Child} from "./dom.js" */
/** @import {Json} from "./paths.js" */

/**
 * The verdict in a word or two.
 * @param {Json} card
 */
export const cardMark = (card) =>
  card.verdict === "with_reservations"
    ? h("span.mark.caution", {}, `! ${say("with reservations")}`)
    : mark(card.passed);

/** @param {Json} row Of the checklist. */
const fails = ({ status, required }) => status === "failed" || (required && status === "not_checked");

/** @param {Json} card */
export function verdict(card) {
  const [tone, headline] = !card.passed
    ? ["fail", `✕ ${say("The settings do not pass")}`]
    : card.verdict === "clean"
      ? ["pass", `✓ ${say("The settings pass")}`]
      : ["caution", `! ${say("The settings pass, with reservations")}`];
  const rows = itemsOf(card.checklist).toSorted((a, b) => b.required - a.required);
  const inView = rows.filter((row) => fails(row) || row.status === "accepted");
  const others = rows.filter((row) => !inView.includes(row));
  const [proved, unchecked] = ["proved", "not_checked"].map(
    (status) => others.filter((row) => row.status === status).length,
  );
  const sentences = rows.flatMap((row) => [row.detail, ...row.further]);
  const switchedOff = itemsOf(card.reservations).filter((text) => !sentences.includes(text));
  const told = rows.flatMap((row) => row.warning_codes);
  const warnings = itemsOf(card.warnings).filter(({ code }) => !told.includes(code));
  return h(
    "section.verdict",
    { id: "verdict", class: tone },
    h("div.toolbar", {}, h("h2", { role: "status" }, headline), h("span.gap"), downloads()),
    warningList(switchedOff.map((detail) => ({ detail }))),
    checklist(inView),
    folded(say("Hazards proved: {proved}. Not checked: {unchecked}.", { proved, unchecked }), [
      checklist(others),
    ]),
    sheetsOf(card).some((sheet) => sheet.reclosing.length) &&
      h("p", {}, say("Some faults trip healthy sections too, so the card relies on automatic reclosing.")),
    card.audited &&
      h(
        "p",
        {},
        `${say("These are the settings that came with the line.")} `,
        button(
          say("Let the card choose them"),
          () => apply([{ path: "/settings" }, { path: "/forced_settings" }]),
          { class: "link" },
        ),
      ),
    warnings.length > 0 &&
      folded(say("Warnings to read before signing: {count}", { count: warnings.length }), [
        warningList(warnings),
      ]),
  );
}

/**
 * @param {string} summary
 * @param {Child[]} content
 */
const folded = (summary, content) =>
  content.length > 0 && h("details", {}, h("summary", {}, summary), content);

/** @param {Json} remedy */
const remedyView = ({ detail, changes }) =>
  h(
    "p.remedy",
    {},
    button(say("Apply"), () => apply(changes)),
    prose(detail),
  );

/** @param {Json[]} rows */
function checklist(rows) {
  /** @type {Record<string, string[]>} */
  const statuses = {
    proved: ["pass", `✓ ${say("proved")}`],
    failed: ["caution", `! ${say("reservation")}`],
    accepted: ["caution", `! ${say("accepted")}`],
    not_checked: ["note", `? ${say("not checked")}`],
    not_applicable: ["note", say("does not apply")],
  };
  const rowView = (/** @type {Json} */ row) => {
    const [tone, status] = statuses[row.status];
    const remedies = itemsOf(row.remedies);
    const best = remedies.filter(({ mends }) => mends || !remedies[0].mends); // those that mend it come first
    const lesser = remedies.slice(best.length);
    return h(
      "tr",
      {},
      h("th", { scope: "row", title: prose(row.question) }, capitalised(term("choice", row.hazard))),
      h("td", {}, row.required && fails(row) ? mark(false) : h("span.mark", { class: tone }, status)),
      h(
        "td",
        {},
        prose(row.detail),
        folded(
          say("More: {count}", { count: row.further.length }),
          itemsOf(row.further).map((text) => h("p", {}, prose(text))),
        ),
        best.map(remedyView),
        folded(say("Measures that help in part: {count}", { count: lesser.length }), lesser.map(remedyView)),
        !row.required && ["failed", "accepted"].includes(row.status) && acceptance(row),
      ),
    );
  };
  return rows.length > 0 && h("table.checklist", {}, h("tbody", {}, rows.map(rowView)));
}

/** @param {Json} row */
const acceptance = ({ hazard, accepted_because }) =>
  h("input.reason", {
    value: accepted_because ?? "",
    placeholder: say("To accept it, give your reason"),
    "aria-label": `${capitalised(term("choice", hazard))}: ${say("To accept it, give your reason")}`,
    onchange(/** @type {{target: HTMLInputElement}} */ { target }) {
      edit(["accept", hazard], target.value.trim() || undefined);
      makeCard();
    },
  });

/**
 * Edits the line in one step, which Undo takes back, and makes the card again.
 * @param {{path: string, op?: string, value?: Json}[]} changes
 */
function apply(changes) {
  change((line) =>
    changes.reduce(
      (before, { path, op, value }) =>
        withValue(before, pathIn(before, path), op === "add" ? value : undefined),
      line,
    ),
  );
  makeCard();
}

const downloads = () =>
  h(
    "div.downloads",
    { role: "group", "aria-label": say("Download") },
    h("span.note", {}, say("Download")),
    button(say("Page to sign"), () => downloadCard("html")),
    button(say("Workbook"), () => downloadCard("xlsx")),
    button(say("Request"), downloadRequest),
  );
