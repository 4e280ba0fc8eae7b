// A job's plot, drawn by the service for the width that it gets here.

import { path, send } from "../api.js";
import { h } from "../dom.js";
import { vocabulary } from "../vocabulary.js";
import { notice } from "./blocks.js";

const STEP = 20;

// A plot can take seconds, so the last one outlives its visit: a turn of the page of moves keeps it.
let last = {};

export function picture(visit, jobId) {
  const [narrowest, widest] = vocabulary.plotWidths;
  const page = document.getElementById("page");
  const room = page.clientWidth - 2 * parseFloat(getComputedStyle(page).paddingLeft);
  const width = Math.min(widest, Math.max(narrowest, STEP * Math.floor(room / STEP)));
  if (last.jobId !== jobId || last.width !== width || (last.error && last.visit !== visit))
    draw(jobId, width);
  last.visit = visit;
  if (last.error) return notice("bad", `the plot could not be drawn: ${last.error.message}`);
  if (!last.address) return h("p.loading.plot", "Drawing…");
  return h("img.plot", {
    src: last.address,
    alt: "The intervals before and after. The table below lists the moves.",
  });
}

/** An image element could not send the key, so the plot is fetched. */
async function draw(jobId, width) {
  const stale = last.address;
  last.request?.abort();
  const own = (last = {
    jobId,
    width,
    request: new AbortController(),
    address: last.jobId === jobId && stale,
  });
  if (!own.address) URL.revokeObjectURL(stale);
  try {
    const options = { query: { width }, as: "blob", signal: own.request.signal };
    own.address = URL.createObjectURL(await send("GET", path`jobs/${jobId}/plot.svg`, options));
    URL.revokeObjectURL(stale);
  } catch (error) {
    own.error = error;
  }
  if (own === last) own.visit.redraw();
}

export function redrawOnResize({ redraw, signal }) {
  let timer;
  const later = () => {
    clearTimeout(timer);
    timer = setTimeout(redraw, 300);
  };
  addEventListener("resize", later, { signal });
}
