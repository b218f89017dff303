// At a column's width of 86 mm, this type is 9 points high. A paper has its own caption, so the title goes.
function forPaper(chart) {
    const { data, layout } = JSON.parse(JSON.stringify({ data: chart.data, layout: chart.layout }));
    const legendRows = Math.ceil(data.filter(trace => trace.name && trace.showlegend !== false).length / 2);
    const legendHeight = 24 * legendRows;
    const plotHeight = layout.yaxis.scaleanchor ? 320 : 250;
    Object.assign(layout, {
        title: null,
        width: 400,
        height: plotHeight + legendHeight + 65,
        font: { family: "Helvetica, Arial, sans-serif", size: 15, color: "#000" },
        margin: { l: 65, r: 15, t: 10 + legendHeight, b: 55 },
        legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", font: { size: 14 } },
    });
    return { data, layout };
}

const download = {
    name: "svg",
    title: "Download as SVG, for a column of a paper",
    icon: Plotly.Icons.camera,
    click: chart => Plotly.downloadImage(forPaper(chart), { format: "svg", filename: "chart", width: null, height: null }),
};

for (const figure of document.querySelectorAll("figure")) {
    const drawn = JSON.parse(figure.querySelector("script").textContent);
    Object.assign(drawn.config, { modeBarButtonsToRemove: ["toImage"], modeBarButtonsToAdd: [download] });
    Plotly.newPlot(figure.querySelector("div"), drawn);
}
