/** Phrases, terms and numbers in the reader's language. The terms are those of the reports. */

import { valueAt } from "./paths.js";

/** @typedef {"en" | "ru"} Language */

export const NOTHING = "—";

/** @type {Language} */
export let language = "en";

/** @type {{phrases: Record<string, string>, terms: Record<string, Record<string, string>>}} */
let words = { phrases: {}, terms: {} };

/** @param {Language} chosen */
export async function loadWords(chosen) {
  words = await (await fetch(`words.${chosen}.json`)).json();
  language = chosen;
  document.documentElement.lang = chosen;
}

/**
 * @param {string} template A literal, so that it can be found for translation.
 * @param {Record<string, string | number>} [values]
 */
export const say = (template, values = {}) =>
  (words.phrases[template] ?? template).replace(/\{(\w+)\}/g, (_, name) => String(values[name]));

/**
 * The name for a code of the contract. One that the glossary lacks stands for itself.
 * @param {string} group
 * @param {string} code
 */
export const term = (group, code) => termIn(code, group) ?? code;

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * The first term that a code has in these groups.
 * @param {string} code
 * @param {...string} groups
 */
export const termIn = (code, ...groups) =>
  groups.map((group) => valueAt(words.terms, [group, code])).find(Boolean);

/**
 * The service's own text, with labels where it names fields.
 * @param {string} text
 */
export const prose = (text) =>
  text.replace(/`([^`]*)`/g, (_, code) => {
    const label = termIn(code, "field", "choice", "check");
    return label ? say("“{label}”", { label }) : code;
  });

/**
 * Every digit, as a field shows it.
 * @param {number} value
 */
export const exact = (value) => (language === "ru" ? String(value).replace(".", ",") : String(value));

/**
 * @param {number | null | undefined} value
 * @param {number} [decimals] Default: up to six significant digits.
 */
export function number(value, decimals) {
  if (value == null) return NOTHING;
  const rounded = Number(decimals === undefined ? value.toPrecision(6) : value.toFixed(decimals));
  return exact(rounded).replace("-", "−");
}

/**
 * @param {number | null | undefined} value
 * @param {string} unit Its English symbol.
 * @param {number} [decimals]
 */
export const quantity = (value, unit, decimals) =>
  value == null
    ? NOTHING
    : `${number(value, decimals)}${unit === "°" ? "" : "\u00a0"}${term("unit", unit)}`.trim();

/**
 * The heading of a column.
 * @param {string} title
 * @param {string} [unit]
 */
export const titled = (title, unit) => (unit ? `${title},\u00a0${term("unit", unit)}` : title);

/** @param {{protection: string, stage?: number | null}} relay */
export function protectionName({ protection, stage }) {
  const name = term("protection", protection);
  return stage ? say("{name}, stage {stage}", { name, stage: "I".repeat(stage) }) : name;
}

/** @param {{protection: string, stage?: number | null}} relay */
export const abbreviation = ({ protection, stage }) =>
  `${term("abbreviation", protection)} ${"I".repeat(stage ?? 0)}`.trim();
