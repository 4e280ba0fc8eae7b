// Show the page that the address names, and keep it and the masthead up to date.
//
// A page is a function of its visit: { name, query, signal, redraw, refresh }. It returns `view(data)`,
// `title(data)`, and if it shows data, `load()` and `pace(data)` as `keepLoading` takes them.

import { learnAccess } from "./access.js";
import { get } from "./api.js";
import { h, render } from "./dom.js";
import { keepLoading } from "./live.js";
import { batchPage } from "./pages/batch.js";
import { batchesPage } from "./pages/batches.js";
import { jobPage } from "./pages/job.js";
import { jobsPage } from "./pages/jobs.js";
import { schedulePage } from "./pages/schedule.js";
import { schedulesPage } from "./pages/schedules.js";
import { uploadPage } from "./pages/upload.js";
import { workersPage } from "./pages/workers.js";
import { clearBadNews } from "./parts/actions.js";
import { heading, notice } from "./parts/blocks.js";
import { masthead } from "./parts/masthead.js";

// For each section, the page of its list and the page of one item.
const PAGES = new Map([
  ["batches", [batchesPage, batchPage]],
  ["jobs", [jobsPage, jobPage]],
  ["schedules", [schedulesPage, schedulePage]],
  ["upload", [uploadPage]],
  ["workers", [workersPage]],
]);

const main = document.getElementById("page");
let current = null;
let load;

function readAddress() {
  const [, route, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)/);
  const [section, name] = route.split("/");
  return {
    section: section || "batches",
    name: name && new URLSearchParams(`name=${name}`).get("name"),
    query: Object.fromEntries(new URLSearchParams(query)),
  };
}

const missing = (text) => [
  heading("Nothing here"),
  notice("bad", text),
  h("p", h("a", { href: "#/" }, "Back to the batches")),
];
const missingPage = () => ({ title: () => "Nothing here", view: () => missing("there is no such page") });

function navigate() {
  const { section, name, query } = readAddress();
  const place = `${section}/${name}`;
  const isFirst = current === null;
  // A new filter or page of the same list keeps what is shown, and the focus, until its data is there.
  let arriving = place !== current?.place;
  current?.leave.abort();
  if (arriving) clearBadNews();
  current = { section, place, redraw, leave: new AbortController() };

  const { signal } = current.leave;
  const visit = { name, query, signal, redraw, refresh: async () => redraw() };
  const page = (PAGES.get(section)?.[name ? 1 : 0] ?? missingPage)(visit);
  let data, error;

  function redraw() {
    if (signal.aborted) return;
    const ready = data !== undefined || !page.load;
    if (!ready && !error && !arriving) return;
    const hadFocus = main.contains(document.activeElement);
    const refused = error?.status >= 400 && error.status < 500;
    render(
      main,
      error && !refused && notice("bad", `${error.message}; trying again`),
      h(
        "div",
        { key: place },
        ready ? page.view(data) : refused ? missing(error.message) : h("p.loading", "Loading…"),
      ),
    );
    if (!ready && !refused) return;
    document.title = `${ready ? page.title(data) : "Nothing here"} · Intershift`;
    if (arriving) scrollTo(0, 0);
    if (arriving ? !isFirst : hadFocus && !main.contains(document.activeElement)) {
      main.querySelector("h1").focus({ preventScroll: true });
    }
    arriving = false;
  }

  function show(...outcome) {
    [data, error] = outcome;
    redraw();
  }

  if (page.load) visit.refresh = keepLoading({ load: page.load, pace: page.pace, show, signal });
  redraw();
  drawMasthead();
}

function drawMasthead() {
  render(document.getElementById("masthead"), masthead(current.section, load));
}

addEventListener("hashchange", navigate);
navigate();
keepLoading({
  async load() {
    if (await learnAccess()) current.redraw();
    return get("status");
  },
  pace: () => 1000,
  show(data, error) {
    load = error ? null : data;
    drawMasthead();
  },
});
