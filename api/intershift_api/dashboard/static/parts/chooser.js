// Choosing or dropping a file.

import { h } from "../dom.js";
import { bytes } from "../format.js";

/** The input covers the whole area, so that the browser itself handles clicks, keys and drops. */
export function chooser(file, choose) {
  const onchange = ({ target }) => {
    if (target.files.length) choose(target.files[0]);
    target.value = ""; // Otherwise a file that was mended and chosen again would go unnoticed.
  };
  return h(
    "div.chooser",
    { class: file && "chosen" },
    h("input", {
      id: "field-file",
      type: "file",
      title: "",
      "aria-label": file ? `File: ${file.name}` : "File",
      onchange,
    }),
    h("strong", file ? h("bdi", file.name) : "Choose a file, or drop it here"),
    h(
      "small",
      file ? `${bytes(file.size)} · choose another` : "CSV, TSV, Excel, JSON or JSON Lines, gzipped or not",
    ),
  );
}

/** The names in a text table's first line, to suggest. The service reads the file for itself. */
export async function columnsOf(file) {
  const [line] = (await file.slice(0, 4096).text()).split(/[\r\n]/);
  if (/^\s*[[{]|[\0-\x08\ufffd]/.test(line)) return [];
  return line
    .split(/[,;\t]/)
    .map((name) => name.replaceAll('"', "").trim())
    .filter(Boolean);
}
