// The button that downloads a page's source. book/extensions/page_sources.py says why it needs this.

// The script beside each source calls this.
function saveSource(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
}

document.querySelector("a.btn-download-source-button")?.addEventListener("click", (event) => {
  event.preventDefault();
  const script = document.createElement("script");
  script.src = `${event.currentTarget.href}.js`;
  document.head.append(script);
});
