/** What the card concludes, in the words of the page to sign, and its downloads. */

import { h } from "./dom.js";
import { edit } from "./editing.js";
import { downloadCard, downloadRequest } from "./files.js";
import { button, mark, warningList } from "./parts.js";
import { itemsOf } from "./paths.js";
import { sheetsOf } from "./proof-scene.js";
import { makeCard } from "./tasks.js";
import { prose, say } from "./words.js";

/** @import {Json} from "./paths.js" */

const REASONS_IN_VIEW = 3;

/**
 * The verdict in a word or two.
 * @param {Json} card
 */
export const cardMark = (card) =>
  card.passed && card.reservations.length
    ? h("span.mark.caution", {}, `! ${say("with reservations")}`)
    : mark(card.passed);

/** @param {Json} card */
export function verdict(card) {
  const findings = [...new Set(card.reasons), ...card.reservations];
  const [tone, headline] = !card.passed
    ? ["fail", `✕ ${say("The settings do not pass")}`]
    : findings.length
      ? ["caution", `! ${say("The settings pass, with reservations")}`]
      : ["pass", `✓ ${say("The settings pass")}`];
  const remarks = [
    card.passed &&
      say(
        "In every required state, faults all along the tracks and feeder cables are cleared, and no relay picks up on the healthy line.",
      ),
    sheetsOf(card).some((sheet) => sheet.reclosing.length) &&
      say("Some faults trip healthy sections too, so the card relies on automatic reclosing."),
  ];
  const items = [...findings, ...itemsOf(card.remedies).map(({ detail }) => detail)].map((text) =>
    h("li", {}, prose(text)),
  );
  const more = items.slice(REASONS_IN_VIEW);
  const count = card.warnings.length;
  return h(
    "section.verdict",
    { id: "verdict", class: tone },
    h("div.toolbar", {}, h("h2", { role: "status" }, headline), h("span.gap"), downloads()),
    h("ul", {}, items.slice(0, REASONS_IN_VIEW)),
    more.length > 0 &&
      h("details", {}, h("summary", {}, say("More: {count}", { count: more.length })), h("ul", {}, more)),
    h("p", {}, remarks.filter(Boolean).join(" ")),
    card.audited &&
      h(
        "p",
        {},
        `${say("These are the settings that came with the line.")} `,
        button(say("Let the card choose them"), chooseSettings, { class: "link" }),
      ),
    count > 0 &&
      h(
        "details",
        {},
        h("summary", {}, say("Warnings to read before signing: {count}", { count })),
        warningList(card.warnings),
      ),
  );
}

function chooseSettings() {
  edit(["settings"], undefined);
  edit(["forced_settings"], undefined);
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
