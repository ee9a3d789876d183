// Every page works without this. It keeps #live up to date, and lets "/" reach the search field.

function inUse(live) {
  return live.querySelector("details[open]") || String(getSelection());
}

async function refresh(live) {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(20000) });
  if (response.redirected) return location.reload(); // the session has ended
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
  if (!fresh) throw new Error(response.statusText);
  if (inUse(live) || fresh.isEqualNode(live)) return;
  const focused = live.contains(document.activeElement) && document.activeElement.outerHTML;
  live.replaceWith(fresh);
  [...fresh.querySelectorAll("a, summary")].find((one) => one.outerHTML === focused)?.focus({ preventScroll: true });
}

function keepFresh() {
  const live = document.getElementById("live");
  const seconds = Number(live?.dataset.seconds);
  if (!seconds) return;
  setTimeout(async () => {
    if (!document.hidden && !inUse(live)) {
      document.getElementById("offline").hidden = await refresh(live).then(() => true, () => false);
    }
    keepFresh();
  }, seconds * 1000);
}

keepFresh();

addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

// A second click while the first is on its way would record the same decision twice.
let sent = false;
addEventListener("pageshow", () => (sent = false));
addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (sent) event.preventDefault();
  sent = true;
  setTimeout(() => (sent = false), 10000);
});
