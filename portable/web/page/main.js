// Starts the codec, and then the two panels.

import { find } from "./dom.js";
import { Jobs } from "./jobs.js";
import { pauseAll } from "./player.js";
import { setUpReceive } from "./receive.js";
import { setUpSend } from "./send.js";

const tabs = [find("#send-tab", HTMLButtonElement), find("#receive-tab", HTMLButtonElement)];

/** @param {HTMLButtonElement} chosen */
function select(chosen) {
  pauseAll();
  const record = find("#record", HTMLButtonElement);
  if (chosen !== tabs[0] && record.classList.contains("on")) record.click(); // its Stop is about to be hidden
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", String(tab === chosen));
    tab.tabIndex = tab === chosen ? 0 : -1;
    find(`#${tab.getAttribute("aria-controls")}`, HTMLElement).hidden = tab !== chosen;
  }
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
document.addEventListener("play", (event) => pauseAll(event.target), true);

async function start() {
  const notice = find("#start", HTMLElement);
  const sending = new Jobs("send");
  try {
    const { links, canEncode } = await sending.start();
    setUpReceive(new Jobs("receive"));
    if (canEncode) {
      setUpSend(sending, links);
    } else {
      select(tabs[1]);
      find("[role=tablist]", HTMLElement).hidden = true;
    }
    notice.hidden = true;
  } catch (error) {
    notice.classList.add("error");
    notice.textContent = `The codec could not start: ${/** @type {Error} */ (error).message}. The page may be damaged, or this browser too old.`;
  }
}

start();
