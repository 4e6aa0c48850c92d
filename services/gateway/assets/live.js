// Keeps #live as the server would render it now. Asking again, unlike listening, also notices a server
// that has gone, and a display that has silently stopped is worse than none.

import { partOf, problem, replace } from "./dom.js";

const POLL_INTERVAL_MS = 1500;
const REQUEST_TIMEOUT_MS = 10_000;

export async function keepLive() {
  let shown = "";
  let confirmed = new Date();
  const warning = problem("");
  for (let old = document.getElementById("live"); old?.dataset.follow; old = document.getElementById("live")) {
    await new Promise((resume) => setTimeout(resume, POLL_INTERVAL_MS));
    if (document.hidden) continue;
    const fresh = await look();
    if (!fresh) {
      warning.textContent = `Not updating: this is as of ${confirmed.toLocaleTimeString()}. Reload to see why.`;
      if (!warning.isConnected) old.before(warning);
      continue;
    }
    warning.remove();
    confirmed = new Date();
    if (fresh.outerHTML !== shown) {
      shown = fresh.outerHTML;
      replace(old, fresh);
    }
  }
}

async function look() {
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) });
    return partOf(await response.text(), "live");
  } catch {
    return null;
  }
}
