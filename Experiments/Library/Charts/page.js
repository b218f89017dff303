for (const figure of document.querySelectorAll("figure")) {
    Plotly.newPlot(figure.querySelector("div"), JSON.parse(figure.querySelector("script").textContent));
}
