/**
 * A table that edits like parts of the line, such as its nodes. It shows the usual fields, those that hold a value
 * or an error, and any that the user adds from the contract's list.
 */

import { leavesOf, requestSchema, schemaAt } from "./contract.js";
import { h } from "./dom.js";
import { change, edit, enter } from "./editing.js";
import { input } from "./fields.js";
import { button, choice } from "./parts.js";
import { isWithin, itemsOf, pathIn, pathOf, pointerTo, valueAt, withValue } from "./paths.js";
import { withRenamed } from "./renaming.js";
import { currentCard, state, update } from "./state.js";
import { capitalised, prose, say, term, termIn, titled } from "./words.js";

/** @import {Problem} from "./api.js" */
/** @import {Child} from "./dom.js" */
/** @import {Json, Path} from "./paths.js" */

/**
 * @typedef {object} Table
 * @property {string} title
 * @property {string} at Where such a record lies, for its schema: `zone/nodes/0`.
 * @property {{path: Path, name: string}[]} records
 * @property {string[]} usual Fields that are always shown.
 * @property {(field: string) => boolean} [has] Whether a field belongs here. Default: all do.
 * @property {boolean} [isUpright] A row for each field, and a column for each record.
 * @property {boolean} [isNamed] Whether the records' names are shown. Default: if there are several, upright.
 * @property {(record: Json) => Json} [tidy] Applied to a record after each edit.
 * @property {(items: Json[], index: number) => Json} [newItem] Of a list: the record that "Add a row" puts there.
 * @property {boolean} [isRemovable]
 * @property {Child | Child[]} [footer]
 * @property {string} [note]
 */

/** @typedef {{path: Path, name: string, schema: Json, group: string, label: string}} Field */

/**
 * By table: a field stays once it is shown, so that none vanishes as it is emptied.
 * @type {Map<string, Set<string>>}
 */
const shownFields = new Map();

export const forgetColumns = () => shownFields.clear();

/** What was typed and is no value comes first. While a new line's steps are shown, no empty field is an error yet. */
export function allErrors() {
  const given = (/** @type {Problem} */ { pointer }) =>
    valueAt(state.line, pathIn(state.line, pointer ?? ""));
  const unread = state.unread.filter((each) => given(each) === each.text);
  const others = [...state.faultErrors, ...state.errors]
    .filter(({ pointer }) => !unread.some((each) => each.pointer === pointer))
    .filter((each) => !state.isGuided || !each.pointer || ["string", "number"].includes(typeof given(each)));
  /** @type {Problem[]} */
  const all = [...new Map(unread.map((each) => [each.pointer, each])).values(), ...others];
  return [...new Map(all.map((each) => [`${each.pointer} ${each.detail}`, each])).values()];
}

/** @param {string} pointer */
export const inputId = (pointer) => `field${encodeURIComponent(pointer)}`;

/**
 * @param {Table} table
 * @returns {{shown: Field[], others: Field[]}} Nothing, where this system has no such records.
 */
export function fieldsOf({ title, at, records, usual, isUpright, has = () => true }) {
  const request = requestSchema(state.system, "Card");
  const schema = at ? schemaAt(request, pathOf(at)) : request;
  if (!schema) return { shown: [], others: [] };
  const values = records.map(({ path }) => valueAt(state.line, path));
  const fields = leavesOf(schema, values)
    .filter((path) => has(path.join("/")))
    .map((path) => described(schema, path, pathOf(at)));
  const names = shownFields.get(title) ?? new Set(usual);
  const pointers = new Set(allErrors().map((error) => error.pointer));
  for (const { path, name } of fields) {
    const hasError = records.some((record) => pointers.has(pointerTo([...record.path, ...path])));
    if (hasError || values.some((value) => valueAt(value, path) != null)) names.add(name);
  }
  shownFields.set(title, names);
  const rank = (/** @type {Field} */ { name }) => (usual.includes(name) ? usual.indexOf(name) : usual.length);
  if (!isUpright) fields.sort((a, b) => rank(a) - rank(b));
  return {
    shown: fields.filter(({ name }) => names.has(name)),
    others: fields.filter(({ name }) => !names.has(name)),
  };
}

/**
 * @param {Json} recordSchema
 * @param {Path} path
 * @param {Path} at Of the record. As in the workbook, a label for `parent.name` goes before one for the name.
 * @returns {Field}
 */
function described(recordSchema, path, at) {
  const schema = schemaAt(recordSchema, path);
  let parent = at.findLast((step) => typeof step === "string" && step !== "*");
  const words = path.flatMap((step) => {
    if (typeof step === "number") return step ? String(step + 1) : [];
    const word = termIn(`${parent}.${step}`, "field") ?? term("field", step);
    parent = step;
    return word;
  });
  const label = titled(capitalised(words.pop() ?? ""), schema["x-unit"]);
  return { path, name: path.join("/"), schema, group: capitalised(words.join(" · ")), label };
}

/**
 * @param {{name: string}} record
 * @param {Field} field
 */
const labelOf = ({ name }, { group, label }) => [name, group, label].filter(Boolean).join(": ");

/**
 * The input at which an error is shown: its own, or else the first within the part that it names.
 * @param {Table} table
 * @param {Problem} error
 * @returns {{pointer: string, label: string} | undefined}
 */
export function placeOf(table, { pointer }) {
  const record = table.records.find(({ path }) => pointer && isWithin(pointer, pointerTo(path)));
  if (!pointer || !record) return undefined;
  const inputs = fieldsOf(table).shown.map((field) => ({
    pointer: pointerTo([...record.path, ...field.path]),
    label: labelOf(record, field),
  }));
  return inputs.find((input) => isWithin(pointer, input.pointer) || isWithin(input.pointer, pointer));
}

/** @param {Table} table */
export function recordTable(table) {
  const { title, records, isUpright, isRemovable, newItem } = table;
  const { shown, others } = fieldsOf(table);
  if (!shown.length && !others.length) return null;
  const errors = allErrors().map((error) => ({ ...error, at: placeOf(table, error)?.pointer }));
  const cell = (/** @type {Table["records"][0]} */ record, /** @type {Field} */ field) =>
    cellOf(table, record, shown.slice(shown.indexOf(field)), errors);
  const insert = (/** @type {number} */ index) =>
    change((line) => {
      const path = pathOf(table.at).slice(0, -1);
      const items = itemsOf(valueAt(line, path));
      return withValue(line, path, items.toSpliced(index, 0, newItem?.(items, index)));
    });
  const heading = (/** @type {Field} */ { group, label }, /** @type {string} */ scope) =>
    h("th", { scope }, group && h("small", {}, group), label);
  const isNamed = table.isNamed ?? (isUpright && records.length > 1);
  const actions = (/** @type {Table["records"][0]} */ { path, name }, /** @type {number} */ index) =>
    h(
      "td.actions",
      {},
      newItem && iconButton("+", say("Add a row after {name}", { name }), () => insert(index + 1)),
      isRemovable && iconButton("✕", say("Remove {name}", { name }), () => edit(path, undefined)),
    );
  const [heads, rows] = isUpright
    ? [
        isNamed && [h("td"), ...records.map(({ name }) => h("th", { scope: "col" }, name))],
        shown.map((field) => [heading(field, "row"), ...records.map((record) => cell(record, field))]),
      ]
    : [
        [isNamed && h("td"), ...shown.map((field) => heading(field, "col")), h("td")],
        records.map((record, index) => [
          isNamed && h("th", { scope: "row" }, record.name),
          ...shown.map((field) => cell(record, field)),
          actions(record, index),
        ]),
      ];
  const grid = h(
    "table.records",
    { class: isUpright && "upright", "aria-label": title },
    heads && h("thead", {}, h("tr", {}, heads)),
    h(
      "tbody",
      {},
      rows.map((cells) => h("tr", {}, cells)),
    ),
  );
  return h(
    "section.panel",
    {},
    h("h2", {}, title),
    table.note && h("p.note", {}, table.note),
    records.length > 0 && shown.length > 0 && h("div.rows", {}, grid),
    h(
      "div.toolbar.footer",
      {},
      newItem && button(say("Add a row"), () => insert(records.length)),
      table.footer,
      records.length > 0 && others.length > 0 && fieldChoice(title, others),
    ),
  );
}

/**
 * Puts a value into a record's field. A row that it empties stays.
 * @param {Table} table
 * @param {Path} record
 * @param {Field} field
 * @returns {(line: Json, value: Json) => Json}
 */
const putting =
  ({ isRemovable, tidy = (record) => record }, record, field) =>
  (line, value) => {
    const edited = withValue(valueAt(line, record), field.path, value);
    return withValue(line, record, edited ? tidy(edited) : isRemovable ? {} : undefined);
  };

/**
 * Texts for a block of the table, as it is shown. A list grows to take them all.
 * @param {Table} table
 * @param {number} first The record at which the block begins.
 * @param {Field[]} fields From the one at which it begins.
 * @param {string[][]} rows
 */
function fill(table, first, fields, rows) {
  const list = pathOf(table.at).slice(0, -1);
  const typed = rows.flatMap((texts, row) =>
    texts.map((text, column) => {
      const [index, field] = table.isUpright ? [first + column, fields[row]] : [first + row, fields[column]];
      const record = table.records[index]?.path ?? (table.newItem && [...list, index]);
      return (
        record &&
        field && { path: [...record, ...field.path], text: text.trim(), put: putting(table, record, field) }
      );
    }),
  );
  if (typed.every((each) => each !== undefined)) enter(typed);
  else
    update({ errors: [{ detail: say("Nothing was pasted: it has more rows or columns than the table.") }] });
}

/**
 * @param {Table} table
 * @param {Table["records"][0]} record
 * @param {Field[]} fields Its own, and those shown after it.
 * @param {(Problem & {at?: string})[]} errors
 */
function cellOf(table, record, fields, errors) {
  const [field] = fields;
  const path = [...record.path, ...field.path];
  const pointer = pointerTo(path);
  const id = inputId(pointer);
  const details = errors.filter(({ at }) => at === pointer).map(({ detail }) => prose(detail));
  const set = (/** @type {Json} */ value) =>
    change((line) => withRenamed(line, putting(table, record.path, field)(line, value), path));
  const type = (/** @type {string[][]} */ rows) => fill(table, table.records.indexOf(record), fields, rows);
  const warnings = warningsAt(pointer);
  const props = {
    id,
    "aria-label": labelOf(record, field),
    "aria-invalid": details.length > 0,
    "aria-describedby": details.length > 0 ? `${id}-error` : warnings && `${id}-warning`,
    title: state.language === "en" && prose(field.schema.description ?? ""), // the contract is in English
  };
  return h(
    "td",
    {},
    input({ schema: field.schema, path, value: valueAt(state.line, path), set, type }, props),
    details.length > 0 && h("p.error", { id: `${id}-error` }, `✕ ${details.join(" ")}`),
    warnings && h("p.warning", { id: `${id}-warning` }, `! ${warnings}`),
  );
}

/**
 * @param {string} sign
 * @param {string} label
 * @param {() => void} press
 */
const iconButton = (sign, label, press) =>
  button(sign, press, { class: "icon", title: label, "aria-label": label });

/**
 * @param {string} title
 * @param {Field[]} fields
 */
function fieldChoice(title, fields) {
  const options = fields.map(({ name, group, label }) => [name, group ? `${group}: ${label}` : label]);
  const add = (/** @type {string} */ name) => {
    shownFields.get(title)?.add(name);
    update({});
  };
  return choice([["", say("Add a field…")], ...options], "", add, {
    class: "adder",
    "aria-label": `${title}: ${say("Add a field…")}`,
  });
}

/**
 * What is legal but suspect in a field. Input that only a fault leaves unused is no concern of the line's.
 * @param {string} pointer
 */
function warningsAt(pointer) {
  const ofFault = itemsOf(state.currents?.result.warnings).filter(({ code }) => code !== "unused_input");
  const own = [...ofFault, ...itemsOf(currentCard()?.warnings)].filter((each) =>
    isWithin(each.pointer ?? "", pointer),
  );
  return [...new Set(own.map(({ detail }) => prose(detail)))].join(" ") || undefined;
}
