/** Lines in, and documents out. */

import { ask, calculate, call } from "./api.js";
import { edited } from "./editing.js";
import { fieldsWhere, itemsOf, pathIn, valueAt } from "./paths.js";
import { forgetColumns } from "./record-table.js";
import { cardRequest, takes } from "./requests.js";
import { solve } from "./solving.js";
import { NO_RESULTS, state, update } from "./state.js";
import { runTask } from "./tasks.js";
import { say } from "./words.js";

/** @import {System} from "./contract.js" */
/** @import {Json} from "./paths.js" */

const ON_DIAGRAM = ["open", "closed", "sources_off", "regime", "faults", "fault_kind"];
const OFF_THE_LINE_KM = -20_000;
const BLOB_LIFE_MS = 60_000;

/**
 * A field that no request knows is kept, so that the service can name the mistake.
 * @param {System} system
 * @param {string} field
 */
const isOfLine = (system, field) =>
  takes(system, "Card", field) || !(takes(system, "Fault", field) || takes(system, "Trips", field));

/**
 * Takes any request that has a zone. Its switch state and first fault go to the diagram, and the rest is the line.
 * @param {string} name
 * @param {System} system
 * @param {Json} request
 * @returns {boolean} False if the user keeps the line that is open.
 */
export function openLine(name, system, request) {
  if (
    state.isEdited &&
    !confirm(say("Replace “{name}”? Its changes have not been downloaded.", { name: state.name }))
  )
    return false;
  const place = itemsOf(request.faults).find(
    (each) => Number.isFinite(each?.km) && Number.isInteger(each.track),
  );
  state.task?.cancel();
  forgetColumns();
  update({
    ...NO_RESULTS,
    ...{ name, system, isEdited: false, isGuided: false, isChoosing: false, tab: "fault" },
    line: fieldsWhere(request, (field) => isOfLine(system, field)),
    switching: {
      open: itemsOf(request.open),
      closed: itemsOf(request.closed),
      sources_off: itemsOf(request.sources_off),
      bypassed: [],
    },
    fault: {
      line: place?.line ?? null,
      track: place?.track ?? 1,
      km: place?.km ?? OFF_THE_LINE_KM,
      regime: request.regime === "max" ? "max" : "min",
      kind: request.fault_kind ?? "catenary_rail",
    },
  });
  solve();
  return true;
}

/**
 * A workbook's doubts stay with the line, and so reach its card. A bad cell stays as its text.
 * @param {File} file A line's workbook, or a request in JSON or YAML.
 */
export const openFile = (file) =>
  runTask(say("Reading the file"), async ({ signal }) => {
    const { system, request, warnings, errors } = await ask("workbench/line", file, signal);
    const line = warnings.length ? { ...request, input_warnings: warnings } : request;
    if (!openLine(file.name.replace(/\.\w+$/, ""), system, line)) return;
    const fields = Object.keys(request)
      .filter((name) => !isOfLine(system, name) && !ON_DIAGRAM.includes(name))
      .join(", ");
    update({
      unread: itemsOf(errors).map((each) => ({
        ...each,
        text: valueAt(request, pathIn(request, each.pointer)),
      })),
      notices: fields ? [{ detail: say("The workbench does not use {fields}.", { fields }) }] : [],
    });
  });

/**
 * @param {Blob} content
 * @param {string} ending
 */
function save(content, ending) {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement("a"), { href, download: state.name + ending }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFE_MS);
}

/** @param {"html" | "xlsx"} format */
export const downloadCard = (format) =>
  runTask(say("Preparing the download"), async (watch) => {
    const { media_type: type, content_base64 } = await calculate(
      "settings/card",
      cardRequest(),
      watch,
      format,
    );
    const bytes = Uint8Array.from(atob(content_base64), (letter) => letter.charCodeAt(0));
    save(new Blob([bytes], { type }), `-card.${format}`);
  });

export const downloadLine = () =>
  runTask(say("Preparing the download"), async ({ signal }) => {
    const response = await call("workbook/template", { body: state.line, signal });
    save(await response.blob(), ".xlsx");
    const fields = response.headers.get("x-not-held")?.split(",").map(decodeURIComponent).join(", ");
    if (fields)
      update({
        notices: [{ detail: say("The workbook cannot hold {fields}. JSON holds everything.", { fields }) }],
      });
    else update({ isEdited: false });
  });

export async function downloadRequest() {
  await edited();
  save(new Blob([`${JSON.stringify(state.line, null, 2)}\n`], { type: "application/json" }), ".json");
  update({ isEdited: false });
}
