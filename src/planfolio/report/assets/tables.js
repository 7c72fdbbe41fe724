// A long table holds its first rows as markup and the others as data.

function extendWhenOpen(details) {
  if (details.open) return extendTable(details);
  details.addEventListener("toggle", () => extendTable(details), { once: true });
}

async function extendTable(details) {
  const rest = await dataOf(details);
  const body = details.querySelector("tbody");
  const classes = [...details.querySelectorAll("th")].map((cell) => cell.className);
  const first = [...body.rows].map((row) => [...row.cells].map((cell) => cell.textContent));
  const rows = first.concat(rest);
  const view = { words: "", limit: first.length };
  const more = moreLine("rows", () => show({ limit: Math.max(200, view.limit * 3) }));

  function show(changes) {
    const { words, limit } = Object.assign(view, changes);
    const found = words ? rows.filter((row) => row.some((cell) => cell.toLowerCase().includes(words))) : rows;
    const line = (row) => make("tr", "", ...row.map((cell, k) => make("td", classes[k], cell)));
    body.replaceChildren(...found.slice(0, limit).map(line));
    more.update(Math.min(limit, found.length), found.length);
  }

  const frame = details.querySelector(".pf-scroll");
  frame.before(searchBox("Find in the table", (words) => show({ words })));
  frame.after(more);
  more.update(first.length, rows.length);
}
