for (const button of document.querySelectorAll("table.sortable th button")) {
  button.addEventListener("click", () => {
    const header = button.parentElement;
    const body = header.closest("table").tBodies[0];
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    // In either direction numbers come first, then text, then missing values.
    const rank = (cell) => ("key" in cell.dataset ? 0 : "missing" in cell.dataset ? 2 : 1);
    const compare = (a, b) =>
      rank(a) === 0
        ? a.dataset.key - b.dataset.key
        : a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    const cells = Array.from(body.rows, (row) => row.cells[header.cellIndex]);
    cells.sort((a, b) => rank(a) - rank(b) || sign * compare(a, b));
    for (const cell of cells) body.append(cell.parentElement);
  });
}
