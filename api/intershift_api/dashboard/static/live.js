// Keep something up to date: ask, wait, ask again, and rest while the tab is hidden.

const AFTER_A_FAULT = 2000;

/**
 * Call `load` until `signal` aborts, and tell `show` each outcome as (data, error). `pace` gives the
 * milliseconds to wait. Returns a function that loads at once.
 */
export function keepLoading({ load, show, pace, signal }) {
  let timer, data;
  let latest = 0;

  async function refresh() {
    clearTimeout(timer);
    const turn = ++latest;
    const outcome = await load().then(
      (data) => ({ data }),
      (error) => ({ error }),
    );
    if (signal?.aborted || turn !== latest) return;
    // Through an outage the last data stays in view. A refusal, such as for a deleted batch, ends it.
    const refused = outcome.error?.status >= 400 && outcome.error.status < 500;
    data = outcome.error && !refused ? data : outcome.data;
    const pause = outcome.error ? (refused ? Infinity : AFTER_A_FAULT) : pace(data);
    if (pause < Infinity) timer = setTimeout(whenVisible, pause);
    show(data, outcome.error);
  }

  function whenVisible() {
    if (!document.hidden) refresh();
    else document.addEventListener("visibilitychange", refresh, { once: true, signal });
  }

  signal?.addEventListener("abort", () => clearTimeout(timer));
  refresh();
  return refresh;
}
