// One part and one kinematics are shown at a time, and the address says which. Without scripts, all are shown.
document.documentElement.classList.add("scripted");

function showChosen() {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const asked = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const part = asked?.closest("div.part") ?? all("div.part.chosen")[0] ?? all("div.part")[0];
  if (!part) return;
  for (const one of all(".part")) one.classList.toggle("chosen", one.dataset.part === part.dataset.part);
  const select = part.querySelector("select");
  if (asked?.matches("article")) select.value = asked.id;
  for (const article of all("article", part)) article.classList.toggle("chosen", article.id === select.value);
  for (const waiting of all("noscript", part)) {
    if (!waiting.closest("article:not(.chosen)")) waiting.outerHTML = waiting.textContent;
  }
  asked?.scrollIntoView();
}

addEventListener("DOMContentLoaded", showChosen);
addEventListener("hashchange", showChosen);
addEventListener("change", ({ target }) => { if (target.matches(".chooser select")) location.hash = target.value; });
// On a narrow screen, a tap shows a figure at full size.
addEventListener("click", ({ target }) => { if (target.matches("img")) target.classList.toggle("large"); });
