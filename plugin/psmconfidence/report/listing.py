"""The style and script of a table that can be searched and sorted.

Every row stands in the page, so it reads without the script too. Only the first are laid out until
a box is ticked, which keeps 10,000 rows quick. The script moves rows and never parses their text.
"""

ROWS_SHOWN = 25

STYLE = f"""
.listing input[type=search] {{ font: inherit; padding: .25rem .5rem; margin-right: 1rem;
  width: 22rem; max-width: 90% }}
.listing label, .listing output {{ color: #535d6c; font-size: .9rem; margin-right: 1rem }}
.listing .all:not(:checked) ~ div tbody tr:nth-child(n+{ROWS_SHOWN + 1}) {{ display: none }}
.listing table {{ width: 100%; font-size: .85rem }}
.listing th, .listing td {{ padding-right: .8rem }}
.listing th button {{ all: unset; cursor: pointer }}
.listing th {{ min-width: 3.7rem }}
.listing th button:focus-visible {{ outline: 2px solid #0072b2 }}
.listing th[aria-sort=ascending] button::after {{ content: "\\a0\\25b2" }}
.listing th[aria-sort=descending] button::after {{ content: "\\a0\\25bc" }}
.listing td div {{ max-height: 4.5em; min-width: 11rem; overflow: auto; overflow-wrap: anywhere }}
"""

SCRIPT = """
{
  const listing = document.currentScript.parentNode;
  const search = listing.querySelector("input[type=search]");
  const body = listing.querySelector("tbody"), heads = [...listing.querySelectorAll("th")];
  const rows = [...body.rows].map(node => {
    const cells = [...node.cells].map(cell => cell.textContent);
    const names = cells.filter((_, at) => !at || !heads[at].classList.contains("number"));
    return {node, cells, text: names.join("\\n").toLowerCase()};
  });
  let order = rows;
  const show = () => {
    const words = search.value.toLowerCase().split(/\\s+/);
    const found = order.filter(row => words.every(word => row.text.includes(word)));
    const nodes = document.createDocumentFragment();
    body.replaceChildren();
    for (const row of found) nodes.append(row.node);
    body.append(nodes);
    listing.querySelector("output").value = search.value
      ? `${found.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")} match` : "";
  };
  search.addEventListener("input", show);
  heads.forEach((head, at) => head.addEventListener("click", () => {
    const isNumber = head.classList.contains("number");
    const rises = head.ariaSort ? head.ariaSort == "descending" : !isNumber;
    const compare = isNumber ? (a, b) => a - b : new Intl.Collator("en", {numeric: true}).compare;
    const key = text => isNumber ? parseFloat(text.replaceAll(",", "")) : text;
    const filled = rows.filter(row => row.cells[at]).map(row => [key(row.cells[at]), row]);
    filled.sort(([a], [b]) => rises ? compare(a, b) : compare(b, a));
    order = filled.map(([, row]) => row).concat(rows.filter(row => !row.cells[at]));
    for (const other of heads) other.ariaSort = null;
    head.ariaSort = rises ? "ascending" : "descending";
    show();
  }));
}
"""
