/** Starts the page, and draws its frame: the header, the running task, and the request for the key. */

import { ask, keepKey, Refusal } from "./api.js";
import { bench } from "./bench.js";
import { loadContract } from "./contract.js";
import { drawnValue, h, patch } from "./dom.js";
import { redo, undo } from "./editing.js";
import { errorList } from "./errors.js";
import { CATALOG_KINDS } from "./fields.js";
import { openFile } from "./files.js";
import { button } from "./parts.js";
import { patterns } from "./proof-scene.js";
import { solve } from "./solving.js";
import { currentCard, keepWork, onUpdate, restoreWork, state, update } from "./state.js";
import { makeCard } from "./tasks.js";
import { welcome } from "./welcome.js";
import { loadWords, quantity, say } from "./words.js";

/** @import {Language} from "./words.js" */

const page = /** @type {Element} */ (document.getElementById("page"));
let isReady = false;
let wantsCard = restoreWork();

const showsLine = () => isReady && Boolean(state.line) && !state.isChoosing && !state.keyNeeded;

function header() {
  const languageButton = (/** @type {Language} */ language, /** @type {string} */ name) =>
    button(name, () => speak(language), { lang: language, "aria-pressed": state.language === language });
  const rename = (/** @type {{target: HTMLInputElement}} */ { target }) =>
    update({ name: target.value.trim() || state.name });
  return h(
    "header",
    {},
    h("img", { src: "icon.svg", alt: "", width: 26, height: 26 }),
    h("span.brand", {}, "feederguard"),
    showsLine() &&
      h("h1", {}, h("input", { value: state.name, "aria-label": say("Name of the line"), onchange: rename })),
    showsLine() && button(say("Open…"), () => update({ isChoosing: true, errors: [] })),
    showsLine() && button(`↶ ${say("Undo")}`, undo, { disabled: !state.past.length }),
    showsLine() && button(`↷ ${say("Redo")}`, redo, { disabled: !state.future.length }),
    h("span.gap"),
    h("a", { href: "../docs" }, say("API reference")),
    h("div.segments", {}, languageButton("en", "English"), languageButton("ru", "Русский")),
    showsLine() && button(say("Make the card"), () => makeCard("card"), { class: "primary" }),
  );
}

function progress() {
  const { task } = state;
  return h(
    "div",
    { role: "status" },
    task &&
      h(
        "div.task",
        {},
        h("progress", { "aria-label": task.title, ...(task.share && { value: task.share }) }),
        h("span", {}, `${task.title}…`),
        h("span.note", { "aria-hidden": true }, quantity(task.seconds, "s")),
        button(say("Cancel"), task.cancel),
      ),
  );
}

function keyForm() {
  const submit = (/** @type {SubmitEvent & {target: HTMLFormElement}} */ event) => {
    event.preventDefault();
    keepKey(String(new FormData(event.target).get("key")));
    connect("wrong");
  };
  return h(
    "main.welcome",
    {},
    h("h1", {}, say("This service needs its key")),
    h("p.lead", {}, say("Ask whoever runs it. The key is kept until this tab is closed.")),
    h(
      "form.toolbar",
      { onsubmit: submit },
      h("input", {
        name: "key",
        type: "password",
        "aria-label": say("Key"),
        required: true,
        autofocus: true,
      }),
      h("button.primary", {}, say("Continue")),
    ),
    h(
      "p.error",
      { role: "alert" },
      state.keyNeeded === "wrong" && `✕ ${say("The service did not accept the key.")}`,
    ),
  );
}

function content() {
  if (state.keyNeeded) return keyForm();
  if (!isReady) return h("main.welcome", {}, errorList(false));
  return showsLine() ? bench() : welcome();
}

function draw() {
  if (isReady && !wantsCard) keepWork();
  document.title = showsLine() ? `${state.name} · feederguard` : "feederguard";
  patch(page, [header(), content(), progress(), patterns()]);
}

/**
 * The service words its answers, so they are asked for again.
 * @param {Language} language
 */
async function speak(language) {
  await loadWords(language);
  update({ language, day: null, errors: [] });
  if (!isReady || !state.line) return;
  solve();
  if (currentCard()) makeCard();
}

/** @param {"missing" | "wrong"} refusedKey What a 401 says of the key. */
async function connect(refusedKey) {
  try {
    const [catalogs] = await Promise.all([
      Promise.all(CATALOG_KINDS.map((kind) => ask(`catalog/${kind}`))),
      loadContract(),
    ]);
    isReady = true;
    update({ keyNeeded: "", catalog: Object.fromEntries(catalogs.map(({ kind, rows }) => [kind, rows])) });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return update(
      error.status === 401 ? { keyNeeded: refusedKey } : { keyNeeded: "", errors: error.problems },
    );
  }
  if (state.line) solve();
  if (wantsCard) makeCard();
  wantsCard = false;
}

addEventListener("resize", () => showsLine() && solve());
addEventListener("keydown", (event) => {
  const { target, code, ctrlKey, metaKey, shiftKey } = event;
  // A field that is being typed in has an undo of its own.
  const isTyping = target instanceof HTMLInputElement && target.value !== drawnValue(target);
  if (!showsLine() || !(ctrlKey || metaKey) || isTyping || !["KeyZ", "KeyY"].includes(code)) return;
  event.preventDefault();
  (shiftKey || code === "KeyY" ? redo : undo)();
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  if (!isReady) return;
  update({ isChoosing: true });
  openFile(file);
});

await loadWords(state.language);
onUpdate(draw);
update({});
await connect("missing");
