// Choosing or dropping a file.

import { h } from "../dom.js";
import { bytes } from "../format.js";

/** The input covers the whole area, so that the browser itself handles clicks, keys and drops. */
export function chooser(file, choose, prompt = "Choose a file, or drop it here") {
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
    h("strong", file ? h("bdi", file.name) : prompt),
    h(
      "small",
      file ? `${bytes(file.size)} · choose another` : "A sheet (Excel or CSV), a calendar, subtitles or JSON",
    ),
  );
}
