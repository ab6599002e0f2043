/** All that the page shows, and the part of it that the browser keeps over a reload. */

/** @import {Problem} from "./api.js" */
/** @import {System} from "./contract.js" */
/** @import {Layout, Place} from "./layout.js" */
/** @import {Json} from "./paths.js" */
/** @import {Language} from "./words.js" */

/**
 * @typedef {object} Switching
 * @property {string[]} open Breakers and links.
 * @property {string[]} closed Those that are normally open.
 * @property {string[]} sources_off Substations.
 * @property {string[]} bypassed Posts and paralleling points.
 */

/**
 * @typedef {object} Work What the user has entered.
 * @property {string} name
 * @property {System} system
 * @property {Json} line A card's request, with any timetable; null until one is opened.
 * @property {boolean} isEdited Since it was opened or downloaded.
 * @property {Switching} switching
 * @property {Place & {regime: string, kind: string}} fault
 * @property {string} tab
 * @property {boolean} isGuided Whether a new line's steps are shown.
 */

/**
 * @typedef {object} Results What the service has answered, and which part is shown.
 * @property {Layout} layout Of the last zone that could be drawn.
 * @property {{request: Json, result: Json} | null} currents
 * @property {Json} trips The stretch that holds the fault, with the simulation's warnings.
 * @property {{line: Json, result: Json} | null} card With the line that it was made for.
 * @property {{line: Json, result: Json, plot: string} | null} day Likewise.
 * @property {Json[]} past The lines before each edit, the latest last.
 * @property {Json[]} future Those that were undone, the next first.
 * @property {{pointer: string, text: string, detail: string}[]} unread Texts that are no value, and why.
 * @property {Problem[]} faultErrors
 * @property {Problem[]} errors Of the last long task.
 * @property {Problem[]} notices Of the last file that was read or written.
 * @property {number} sheet 0 for the normal regime, then the forced ones.
 * @property {number} proofRow
 * @property {string} breaker The one whose working is shown.
 */

/**
 * @typedef {object} Session
 * @property {Language} language
 * @property {Record<string, Json[]>} catalog Rows by kind.
 * @property {{title: string, seconds: number, share?: number, cancel: () => void} | null} task
 * @property {Map<string, string>} typing By pointer: what was typed, until the service has read it.
 * @property {"" | "missing" | "wrong"} keyNeeded
 * @property {boolean} isSolving Whether the currents are yet to catch up with a change.
 * @property {boolean} isChoosing Whether the first screen is shown over an open line.
 * @property {boolean} isKept False if the browser refused to keep the work.
 */

const ITEM = `feederguard work ${new URL(".", document.baseURI).pathname}`;

/** @type {Switching} */
export const ALL_IN = { open: [], closed: [], sources_off: [], bypassed: [] };

/** @type {Results} */
export const NO_RESULTS = {
  layout: null,
  currents: null,
  trips: null,
  card: null,
  day: null,
  past: [],
  future: [],
  unread: [],
  faultErrors: [],
  errors: [],
  notices: [],
  sheet: 0,
  proofRow: 0,
  breaker: "",
};

/** @type {Work & Results & Session} */
export const state = {
  name: "",
  system: "dc",
  line: null,
  isEdited: false,
  switching: ALL_IN,
  fault: { line: null, track: 1, km: 0, regime: "min", kind: "catenary_rail" },
  tab: "fault",
  isGuided: false,
  ...NO_RESULTS,
  language: navigator.language.startsWith("ru") ? "ru" : "en",
  catalog: {},
  task: null,
  typing: new Map(),
  keyNeeded: "",
  isSolving: false,
  isChoosing: false,
  isKept: true,
};

let redraw = () => {};

/** @param {() => void} listener */
export function onUpdate(listener) {
  redraw = listener;
}

/** @param {Partial<typeof state>} changes */
export function update(changes) {
  Object.assign(state, changes);
  // Not at once: removing a focused field fires its `change`, which would redraw in the midst of a redraw.
  queueMicrotask(redraw);
}

/** The card's result, unless the line has been edited since. */
export const currentCard = () => (state.card?.line === state.line ? state.card?.result : undefined);

/** The card can run to megabytes, so only the fact that there was one is kept. */
export function keepWork() {
  const { name, system, line, isEdited, switching, fault, tab, isGuided, language } = state;
  const work = { name, system, line, isEdited, switching, fault, tab, isGuided, language };
  try {
    localStorage.removeItem(ITEM); // so that a refusal cannot leave older work to come back as if it were this
    localStorage.setItem(ITEM, JSON.stringify({ work, hadCard: Boolean(currentCard()) }));
    state.isKept = true;
  } catch {
    state.isKept = false;
  }
}

/** @returns {boolean} Whether the work had a card. */
export function restoreWork() {
  try {
    const { work, hadCard } = JSON.parse(localStorage.getItem(ITEM) ?? "{}");
    Object.assign(state, work, { switching: { ...ALL_IN, ...work?.switching } });
    return Boolean(hadCard);
  } catch {
    return false; // the browser's storage is turned off
  }
}
