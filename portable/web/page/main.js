// Starts the codec, and then the two panels.

import { hasSimd } from "../library.js";
import { button, find, fromTemplate, make } from "./dom.js";
import { Jobs } from "./jobs.js";
import { announce, confirmDiscard } from "./notices.js";
import { canShare, file, save, share } from "./outlets.js";
import { pauseAll } from "./player.js";
import { Receive } from "./receive.js";
import { Send } from "./send.js";
import { forgetAll, recall, remember, wouldLose } from "./store.js";
import { unpack } from "./unpack.js";
import { Refusal } from "./wording.js";

const ROOT = "malcodec-page"; // all that the script changes is inside this element

/** The page as `malcodec web` wrote it, with nothing of the user's. */
function pageFile() {
  const page = /** @type {HTMLElement} */ (document.documentElement.cloneNode(true));
  find(ROOT, HTMLElement, page).replaceWith(make(/** @type {"div"} */ (ROOT), {}));
  const text = `\ufeff<!doctype html>\n${page.outerHTML}`;
  const bytes = new DataView(new ArrayBuffer(2 * text.length));
  for (let i = 0; i < text.length; i++) bytes.setUint16(2 * i, text.charCodeAt(i), true);
  return file(bytes, "malcodec.html", "text/html");
}

/** @param {Send | null} send */
function setUpTabs(send) {
  const tabs = [find("#send-tab", HTMLButtonElement), find("#receive-tab", HTMLButtonElement)];
  /** @param {HTMLButtonElement} chosen */
  function select(chosen) {
    pauseAll();
    if (chosen !== tabs[0]) send?.stop(); // its Stop is about to be hidden
    for (const tab of tabs) {
      tab.setAttribute("aria-selected", String(tab === chosen));
      tab.tabIndex = tab === chosen ? 0 : -1;
      find(`#${tab.getAttribute("aria-controls")}`, HTMLElement).hidden = tab !== chosen;
    }
    remember("tab", tabs.indexOf(chosen));
  }
  for (const [place, tab] of tabs.entries()) {
    tab.onclick = () => select(tab);
    tab.onkeydown = (event) => {
      const next = { ArrowLeft: tabs[1 - place], ArrowRight: tabs[1 - place], Home: tabs[0], End: tabs[1] }[event.key];
      if (!next) return;
      event.preventDefault();
      select(next);
      next.focus();
    };
  }
  select(tabs[send ? recall("tab", 0) : 1]);
  find("[role=tablist]", HTMLElement).hidden = !send;
}

/**
 * @param {Send | null} send
 * @param {Receive} receive
 */
function setUpFooter(send, receive) {
  const actions = find("#page-actions", HTMLElement);
  actions.append(button("Save this page", () => save(pageFile())));
  if (canShare("files")) actions.append(button("Share this page", () => share(pageFile())));
  find("#clear", HTMLButtonElement).onclick = async () => {
    if (!(await confirmDiscard("Discard every recording and message? They cannot be brought back."))) return;
    await Promise.all([send?.clear(), receive.clear()]);
    await forgetAll();
    announce("Everything is discarded.");
  };
}

/** The WebAssembly that suits this browser, and then the models. */
async function codecFiles() {
  if (!globalThis.WebAssembly) {
    throw new Refusal(
      "This browser has WebAssembly turned off, and the page needs it. Lockdown Mode and a high security level do that. Allow it for this page, or use another browser.",
    );
  }
  if (!globalThis.DecompressionStream) throw new Refusal("This browser is too old for the page. Use a newer one.");
  const [simd, plain, ...models] = await unpack(find("#codec", HTMLScriptElement).text).catch(() => {
    throw new Refusal("This copy of the page is damaged. Ask for another, made with its “Save this page” button.");
  });
  return [hasSimd() ? simd : plain, ...models];
}

/** @param {HTMLElement} root */
async function start(root) {
  const files = await codecFiles();
  const jobs = new Jobs(files);
  const { links, canEncode } = await jobs.run("facts", []);
  root.replaceChildren(fromTemplate("#screens"));
  const send = canEncode ? new Send(new Jobs(files), links) : null;
  const receive = new Receive(jobs);
  setUpTabs(send);
  setUpFooter(send, receive);
  document.addEventListener("play", (event) => pauseAll(event.target), true);
  addEventListener("beforeunload", (event) => (send?.isRecording || wouldLose()) && event.preventDefault());
  await Promise.all([send?.restore(), receive.restore()]);
}

// A copy that a browser saves has the elements as they stood, and may have no script. The style sheet hides them there,
// because only a script can define this element.
customElements.define(ROOT, class extends HTMLElement {});
const root = find(ROOT, HTMLElement);
const notice = make("p", { className: "notice", role: "status" }, "Loading…");
root.replaceChildren(notice);
root.setAttribute("aria-busy", "true");
start(root)
  .catch((error) => {
    notice.classList.add("error");
    notice.textContent = error instanceof Refusal ? error.message : `The page could not start: ${error.message}`;
    root.prepend(notice);
  })
  .finally(() => root.setAttribute("aria-busy", "false"));
