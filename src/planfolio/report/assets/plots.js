// Plotly charts, in the report's look.

const AXIS = {
  automargin: true,
  fixedrange: true,
  gridcolor: "#e9edf1",
  linecolor: "#c3ccd5",
  tickcolor: "#c3ccd5",
  zeroline: false,
  zerolinecolor: "#8795a3",
  separatethousands: true,
  exponentformat: "B",
  minexponent: 5,
  title: { standoff: 10 },
};

function plotLook(element) {
  const font = { family: getComputedStyle(element).fontFamily, size: 12, color: "#44525f" };
  return {
    font,
    margin: { l: 10, r: 24, t: 8, b: 26, pad: 0 },
    minreducedheight: 20,
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#1b2733", bordercolor: "#1b2733", align: "left", font: { ...font, color: "#fff" } },
    xaxis: { ...AXIS, showline: true },
    yaxis: { ...AXIS, ticklabelstandoff: 6 },
  };
}

function fitPlot(plot) {
  const width = plot.clientWidth;
  if (width && plot.layout && width !== plot.layout.width) Plotly.relayout(plot, { width });
}

const plotSizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.isConnected) requestAnimationFrame(() => fitPlot(target));
    else plotSizes.unobserve(target);
  }
});

async function drawPlot(figure, { data, layout }) {
  const plot = figure.appendChild(make("div", "pf-plot"));
  const look = { ...layout, width: plot.clientWidth || undefined, template: { layout: plotLook(plot) } };
  await Plotly.newPlot(plot, data, look, { displayModeBar: false, typesetMath: false, showTips: false });
  plotSizes.observe(plot);
  if (data.some((trace) => trace.customdata)) figure.append(make("p", "pf-hint", "Click a point to open its plan."));
  // A point's `customdata` is the index of the plan that it stands for.
  plot.on("plotly_click", ({ points: [{ customdata: index }] }) => {
    if (index === undefined) return;
    plot.dispatchEvent(new CustomEvent("planfolio:point", { bubbles: true, detail: { index } }));
  });
}
