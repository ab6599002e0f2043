/** Changes to the line. They are made in order, and each can be undone. */

import { ask, Refusal } from "./api.js";
import { pointerTo, withValue } from "./paths.js";
import { withRenamed } from "./renaming.js";
import { solve } from "./solving.js";
import { state, update } from "./state.js";

/** @import {Json, Path} from "./paths.js" */
/** @typedef {{path: Path, text: string, put: (line: Json, value: Json) => Json}} Typed */

const MOST_UNDONE = 100;

let queue = Promise.resolve();

/** Once all that was typed has been read. Whatever sends the line waits for this. */
export const edited = () => queue;

/** @param {() => void | Promise<void>} step */
function inTurn(step) {
  queue = queue.then(step).catch(reportError);
}

/** @param {Partial<typeof state>} changes */
function show(changes) {
  update({ ...changes, isEdited: true, errors: [] });
  solve();
}

/** @param {(line: Json) => Json} changed It may be asynchronous. */
export const change = (changed) =>
  inTurn(async () => {
    const before = state.line;
    const line = (await changed(before)) ?? {};
    if (state.line !== before || JSON.stringify(line) === JSON.stringify(before)) return;
    show({ line, past: [...state.past.slice(-MOST_UNDONE), before], future: [] });
  });

/**
 * @param {Path} path
 * @param {Json} value `undefined` removes it.
 */
export const edit = (path, value) => change((line) => withValue(line, path, value));

export const undo = () =>
  inTurn(() => {
    const { line, past, future } = state;
    if (past.length) show({ line: past.at(-1), past: past.slice(0, -1), future: [line, ...future] });
  });

export const redo = () =>
  inTurn(() => {
    const { line, past, future } = state;
    if (future.length) show({ line: future[0], past: [...past, line], future: future.slice(1) });
  });

/**
 * The service reads each text as it would a workbook's cell. One that it cannot read stays in the line as it was
 * typed, so that no default takes its place.
 * @param {Typed[]} typed
 */
export function enter(typed) {
  for (const { path, text } of typed) state.typing.set(pointerTo(path), text);
  change(async (line) => {
    const readings = await ask("workbench/values", {
      system: state.system,
      typed: typed.map(({ put, ...rest }) => rest),
    }).catch((error) => {
      if (!(error instanceof Refusal)) throw error;
      return typed.map(() => ({ error: error.message }));
    });
    update({});
    return typed.reduce((before, { path, text, put }, index) => {
      const { value, error } = readings[index];
      state.typing.delete(pointerTo(path));
      if (error) state.unread = [{ pointer: pointerTo(path), text, detail: error }, ...state.unread];
      return withRenamed(before, put(before, error ? text : (value ?? undefined)), path);
    }, line);
  });
}
