/** Work that can take long: it shows its time and the share done, and can be cancelled. */

import { calculate, Refusal } from "./api.js";
import { edited } from "./editing.js";
import { cardRequest, dayRequest } from "./requests.js";
import { solve } from "./solving.js";
import { currentCard, state, update } from "./state.js";
import { say } from "./words.js";

/** @import {Json} from "./paths.js" */

/**
 * A new task cancels the one before. What the service refuses goes to `state.errors`.
 * @param {string} title
 * @param {(watch: {signal: AbortSignal, tell: (share: number) => void}) => Promise<void>} work
 */
export async function runTask(title, work) {
  state.task?.cancel();
  const controller = new AbortController();
  /** @type {NonNullable<typeof state.task>} */
  const task = { title, seconds: 0, cancel: () => controller.abort() };
  const clock = setInterval(() => {
    task.seconds += 1;
    update({});
  }, 1000);
  update({ task, errors: [] });
  try {
    await edited();
    const tell = (/** @type {number} */ share) => {
      task.share = share;
      update({});
    };
    await work({ signal: controller.signal, tell });
  } catch (error) {
    if (controller.signal.aborted) return;
    if (!(error instanceof Refusal)) throw error;
    update(error.status === 401 ? { keyNeeded: "wrong" } : { errors: error.problems });
  } finally {
    clearInterval(clock);
    if (state.task === task) update({ task: null });
  }
}

/**
 * The row to show first: the one that fails the sheet, if any does.
 * @param {Json} sheet
 */
export const firstProofRow = (sheet) =>
  Math.max(
    0,
    sheet.proof.findIndex((/** @type {Json} */ row) => row.required && row.uncleared.length),
  );

/** @param {string} [tab] The one to show when it is ready. */
export const makeCard = (tab) =>
  runTask(say("Making the card"), async (watch) => {
    update({ isGuided: false });
    const { line } = state;
    const result = await calculate("settings/card", cardRequest(), watch);
    update({
      card: { line, result },
      day: null,
      sheet: 0,
      proofRow: firstProofRow(result),
      tab: tab ?? state.tab,
    });
    solve();
    if (!line.remedies && result.checklist.some((/** @type {Json} */ row) => row.status === "failed"))
      findRemedies();
  });

/** The search works the card again for each measure, so the verdict is shown before it. */
const findRemedies = () =>
  runTask(say("Looking for remedies"), async (watch) => {
    const { line } = state;
    if (!currentCard()) return;
    const result = await calculate("settings/card", { ...cardRequest(), remedies: true }, watch);
    update({ card: { line, result } });
  });

export const runDay = () =>
  runTask(say("Running the timetable"), async (watch) => {
    const [{ line }, route, body] = [state, `${state.system}/flow`, dayRequest()];
    const [result, svg] = await Promise.all([
      calculate(route, body, watch),
      calculate(route, body, { ...watch, tell() {} }, "svg"),
    ]);
    update({ day: { line, result, plot: `data:image/svg+xml;base64,${svg.content_base64}` } });
  });
