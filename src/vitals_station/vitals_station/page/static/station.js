// Asks the station for its data, and knows how old the answer is.

const POLL_MS = 200;
const [TIMEOUT_MS, LONG_TIMEOUT_MS] = [3000, 20000];

export async function getJson(path, timeoutMs = TIMEOUT_MS) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutMs);
  try {
    const response = await fetch(path, { signal: abort.signal });
    return response.ok ? await response.json() : null;
  } catch {
    return null; // Whatever the cause, the page's data grows old, and it says so.
  } finally {
    clearTimeout(timer);
  }
}

// Resolves to the station's answer, or to a `refusal` that says why there is none.
export async function post(path, type, body) {
  try {
    const signal = AbortSignal.timeout(LONG_TIMEOUT_MS);
    const response = await fetch(path, { method: "POST", headers: { "Content-Type": type }, body, signal });
    return response.ok ? await response.json() : { refusal: await response.text() };
  } catch {
    return { refusal: "The station did not answer. Try again." };
  }
}

// The steady clock stops while a tablet sleeps and the wall clock can be set back: take the worse.
export function stopwatch() {
  const [steady, wall] = [performance.now(), Date.now()];
  return () => Math.max(performance.now() - steady, Date.now() - wall) / 1000;
}

// An answer's age counts from the question, so one that the network held up never looks fresh.
export async function pollState(onState) {
  for (;;) {
    const ageS = stopwatch();
    const state = await getJson("state.json");
    if (state) queueMicrotask(() => onState(state, ageS));
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

// Data too large to poll. It is fetched again when the state names another revision of it.
export class Revised {
  constructor(path, onData) {
    Object.assign(this, { path, onData, revision: undefined, busy: false });
  }

  async follow(revision) {
    if (this.busy || revision === this.revision) return;
    this.busy = true;
    try {
      const data = await getJson(this.path, LONG_TIMEOUT_MS);
      if (data) {
        this.revision = revision;
        await this.onData(data);
      }
    } finally {
      this.busy = false;
    }
  }
}
