// Small helpers. Text only ever enters the page as text.

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function button(words, action) {
  const element = make("button", "pf-button", words);
  element.type = "button";
  element.addEventListener("click", action);
  return element;
}

function searchBox(words, action) {
  const box = make("input", "pf-search");
  box.type = "search";
  box.placeholder = box.ariaLabel = words;
  box.addEventListener("input", () => action(box.value.trim().toLowerCase()));
  return box;
}

async function dataOf(element) {
  const { type, textContent } = element.querySelector(":scope > script");
  if (type === "application/json") return JSON.parse(textContent);
  const text = atob(textContent);
  const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

const counted = (number) => number.toLocaleString("en");

// The line under a long list, which says how much of it shows. `update` takes the new counts.
function moreLine(noun, showMore) {
  const words = make("span");
  const more = button("Show more", showMore);
  const line = make("p", "pf-more", words, more);
  line.update = (shown, total) => {
    line.hidden = total > 0 && shown >= total;
    more.hidden = shown >= total;
    words.textContent = total ? `${counted(shown)} of ${counted(total)} ${noun}` : "Nothing matches.";
  };
  return line;
}
