// The way in: `PlanfolioReport.draw(element)` draws every report inside the element.

const CHARTS_AT_FIRST = 7; // in one section

async function drawChart(figure) {
  if (figure.querySelector(":scope > div")) return;
  if (figure.dataset.kind === "gantt") new Gantt(figure, dataOf(figure));
  else await drawPlot(figure, dataOf(figure));
}

function drawCharts(group) {
  const figures = [...group.children];
  const whole = figures.filter((figure) => !figure.matches(".pf-half")).length;
  const view = { words: "", limit: CHARTS_AT_FIRST - ((CHARTS_AT_FIRST - whole) % 2 ? 1 : 0) };
  if (figures.length <= view.limit + 2) return Promise.all(figures.map(drawChart));
  const more = moreLine("charts", () => show({ limit: view.limit + 12 }));

  function show(changes) {
    const { words, limit } = Object.assign(view, changes);
    const found = figures.filter((figure) => figure.ariaLabel.toLowerCase().includes(words));
    const shown = found.slice(0, limit);
    for (const figure of figures) figure.hidden = !shown.includes(figure);
    more.update(shown.length, found.length);
    return Promise.all(shown.map(drawChart));
  }

  group.before(searchBox("Find a chart", (words) => show({ words })));
  group.after(more);
  return show({});
}

async function draw(element) {
  for (const report of element.querySelectorAll(".pf-report:not([data-state])")) {
    report.dataset.state = "drawing";
    for (const table of report.querySelectorAll(".pf-table:has(> script)")) extendTable(table);
    await Promise.all([...report.querySelectorAll(".pf-charts")].map(drawCharts));
    report.dataset.state = "drawn";
  }
}

function clear(element) {
  for (const plot of element.querySelectorAll(".pf-plot")) {
    plotSizes.unobserve(plot);
    Plotly.purge(plot);
  }
  element.replaceChildren();
}

// Plots have a width in pixels, so they are redrawn at the paper's before it is laid out.
function setPrinting(printing) {
  for (const report of document.querySelectorAll(".pf-report")) {
    report.classList.toggle("pf-printing", printing);
    report.querySelectorAll(".pf-plot").forEach(fitPlot);
    for (const gantt of report.querySelectorAll(".pf-gantt")) gantt.dispatchEvent(new Event("planfolio:print"));
  }
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
window.PlanfolioReport = { draw, clear };
