/** One breaker's working: each protection with its conditions, and the faults that it was worked from. */

import { h } from "./dom.js";
import { mark, table } from "./parts.js";
import { itemsOf } from "./paths.js";
import { mainProtection } from "./proof-scene.js";
import { capitalised, number, prose, protectionName, quantity, say, term, titled } from "./words.js";

/** @import {Column} from "./parts.js" */
/** @import {Json} from "./paths.js" */

/** @param {Json} card One breaker's part of a sheet. */
export function working(card) {
  const first = card.passed ? mainProtection(card) : itemsOf(card.protections).find((each) => !each.passed);
  const skipped = Object.entries(card.skipped).map(([code, reason]) =>
    h("li", {}, `${term("protection", code)}: ${prose(reason)}`),
  );
  return h(
    "section.panel",
    { id: "working" },
    h("div.toolbar", {}, h("h2", {}, say("Working of {id}", { id: card.breaker })), mark(card.passed)),
    card.reason && h("p", {}, prose(card.reason)),
    card.breaking_capacity && checkTable([card.breaking_capacity]),
    h(
      "div",
      {},
      itemsOf(card.protections).map((verdict) =>
        protection(verdict, protectionName(verdict), verdict === first),
      ),
    ),
    card.post_out &&
      protection(card.post_out, `${term("state", "post_out")}: ${protectionName(card.post_out)}`, false),
    card.thermal && protection(card.thermal, protectionName(card.thermal), false),
    skipped.length > 0 &&
      h(
        "details.protection",
        {},
        h("summary", {}, say("Not worked: {count}", { count: skipped.length })),
        h("ul", {}, skipped),
      ),
  );
}

/**
 * @param {Json} verdict
 * @param {string} name
 * @param {boolean} isOpen
 */
function protection(verdict, name, isOpen) {
  const { setting, unit, delay_s, sector, resistive_reach_ohm, least_current_a } = verdict;
  const values = [
    quantity(setting, unit),
    sector && `${number(sector.from_deg)}…${number(sector.to_deg)}°`,
    resistive_reach_ohm && `R ${quantity(resistive_reach_ohm, unit)}`,
    least_current_a && `≥ ${quantity(least_current_a, "A")}`,
    delay_s > 0 && quantity(delay_s, "s"),
  ];
  /** @type {Column[]} */
  const faultColumns = [
    { title: say("Design fault"), cell: (fault) => capitalised(prose(fault.name)) },
    { title: titled(say("Current"), "A"), cell: (fault) => number(fault.current_a, 0), isNumber: true },
    { title: titled(say("Voltage"), "V"), cell: (fault) => number(fault.voltage_v, 0), isNumber: true },
  ];
  return h(
    "details.protection",
    { open: isOpen },
    h(
      "summary",
      {},
      h("span.what", {}, name, h("span.note", {}, ` · ${term("role", verdict.role)}`)),
      h("b", {}, values.filter(Boolean).join(", ")),
      mark(verdict.passed),
    ),
    verdict.reason && h("p", {}, prose(verdict.reason)),
    checkTable(verdict.checks),
    verdict.design_faults.length > 0 && table(faultColumns, verdict.design_faults),
    h(
      "ul",
      {},
      itemsOf(verdict.remedies).map((remedy) => h("li", {}, prose(remedy.detail))),
    ),
  );
}

/** @param {Json[]} checks */
export function checkTable(checks) {
  /** @type {Column[]} */
  const columns = [
    {
      title: say("Condition"),
      cell: (check) => [term("check", check.name), h("small", {}, prose(check.clause))],
    },
    { title: say("Formula and values"), cell: (check) => prose(check.working) },
    { title: say("Comparison"), cell: comparison, isNumber: true },
    { title: say("Verdict"), cell: (check) => mark(check.passed) },
  ];
  return checks.length > 0 && table(columns, checks);
}

/** @param {Json} check */
const comparison = ({ value, relation, limit, unit }) =>
  `${number(value)}\u00a0${relation === "<=" ? "≤" : "≥"}\u00a0${quantity(limit, unit)}`;
