// The way in: `PlanfolioReport.draw(element)` draws every report inside the element.

const HALVES_AT_FIRST = 4; // small charts in one section
const started = new WeakSet();

async function drawChart(figure) {
  if (started.has(figure)) return;
  started.add(figure);
  const content = await dataOf(figure);
  await new Promise((resume) => setTimeout(resume)); // one chart at a time, so that the page answers in between
  if (!figure.isConnected) return;
  if (figure.dataset.kind === "gantt") new Gantt(figure, content);
  else await drawPlot(figure, content);
}

function drawCharts(group) {
  const figures = [...group.children];
  const view = { words: "", limit: figures.filter((figure) => !figure.matches(".pf-half")).length + HALVES_AT_FIRST };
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
    const tables = [...report.querySelectorAll(".pf-table > script")].map((data) => extendWhenOpen(data.parentNode));
    await Promise.all([...tables, ...[...report.querySelectorAll(".pf-charts")].map(drawCharts)]);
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
    for (const warnings of report.querySelectorAll(".pf-warnings")) warnings.open = true;
    report.querySelectorAll(".pf-plot").forEach(fitPlot);
    for (const gantt of report.querySelectorAll(".pf-gantt")) gantt.dispatchEvent(new Event("planfolio:print"));
  }
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
window.PlanfolioReport = { draw, clear };
