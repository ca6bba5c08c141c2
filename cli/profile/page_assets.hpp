#pragma once

#include <string_view>

namespace treejit::cli {

/// `--h` is an element's heat, from 0 to 1.
inline constexpr std::string_view kPageStyle = R"css(
:root { color-scheme: light dark; --back: #f5f5f2; --card: #fff; --ink: #1f2328; --dim: #656d76; --line: #dcdfe3;
  --mark: #0a5fd1; --heat: 255 106 40 }
@media (prefers-color-scheme: dark) {
  :root { --back: #111418; --card: #1a1f25; --ink: #e6e9ec; --dim: #98a2ad; --line: #323a44; --mark: #7cb7ff;
    --heat: 205 70 15 }
}
* { box-sizing: border-box }
body { margin: 0; padding: 20px 24px; background: var(--back); color: var(--ink); font: 14px/1.45 system-ui, sans-serif }
h1 { margin: 0 0 10px; font-size: 20px; overflow-wrap: anywhere }
h2 { margin: 0; padding: 8px 12px; font-size: 13px; border-bottom: 1px solid var(--line) }
small, dt, th, #detail { color: var(--dim); font-size: 12px; font-weight: 400 }
dl { display: flex; flex-wrap: wrap; gap: 6px 36px; margin: 0 0 16px }
dd { margin: 0; font-size: 18px; font-weight: 600 }
section { display: flex; flex-direction: column; min-width: 0; background: var(--card); border: 1px solid var(--line);
  border-radius: 8px; overflow: hidden }
main { display: grid; grid-template-columns: 5fr 4fr 4fr; gap: 12px; margin-bottom: 12px }
main section { max-height: 44vh }
pre, td { font: 12px/1.55 ui-monospace, "DejaVu Sans Mono", monospace }
pre { position: relative; flex: 1; margin: 0; padding: 8px 12px; overflow: auto }
pre > div { width: max-content; min-width: 100%; min-height: 1.55em }
#program { font-size: 14px; line-height: 1.8; white-space: pre-wrap; overflow-wrap: anywhere; tab-size: 4 }
#program span { padding: 3px 0 }
#detail { min-height: 4.4em; margin: 0; padding: 8px 12px; border-top: 1px solid var(--line) }
[data-n] { background: rgb(var(--heat) / calc(var(--h, 0) * .8)); cursor: default }
span.on { box-shadow: inset 0 -2px var(--mark) }
div.on, tr.on { box-shadow: -4px 0 var(--mark); color: var(--mark) }
#tables { display: flex; flex-wrap: wrap; gap: 12px; align-items: flex-start }
#tables section { flex: 1 1 auto; overflow-x: auto }
table { margin: 6px; border-collapse: collapse }
th, td { padding: 1px 7px; text-align: right; white-space: pre }
th:last-child, td:last-child { width: 100%; text-align: left }
@media (max-width: 900px) { main { grid-template-columns: 1fr } }
)css";

/// Pointing at code marks all that belongs to its subexpression. `data-n` is the index of that, and `#facts` has a
/// line for each: where those within it end, and its figures.
inline constexpr std::string_view kPageScript = R"js(
const facts = document.getElementById("facts").textContent.split("\n");
const parts = document.querySelectorAll("[data-n]");
function mark(event) {
  const part = event.target.closest("[data-n]");
  if (!part) return;
  const first = Number(part.dataset.n);
  const [end, figures] = facts[first].split("\t");
  document.getElementById("detail").textContent = figures;
  for (const each of parts) each.classList.toggle("on", each.dataset.n >= first && each.dataset.n < Number(end));
  if (event.type === "click") reveal(first, part);
}
function reveal(index, source) {
  for (const pane of document.querySelectorAll("main pre")) {
    const line = pane.querySelector(`[data-n="${index}"]`) ?? pane.querySelector(".on");
    if (line && !pane.contains(source)) pane.scrollTop = line.offsetTop - pane.clientHeight / 3;
  }
}
document.addEventListener("mouseover", mark);
document.addEventListener("click", mark);
reveal(document.querySelector("tr[data-n]")?.dataset.n, null);
)js";

}  // namespace treejit::cli
