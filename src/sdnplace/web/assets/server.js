// Talking to the server.

const GONE = { kind: "fault", message: "sdnplace no longer answers. Start it again, and open the address that it prints.", fixes: [] };
const asking = {}; // for each job, its latest request

async function call(method, path, body) {
  try {
    const response = await fetch(path, { method, body: body instanceof Blob ? body : JSON.stringify(body) });
    return await response.json();
  } catch {
    return { error: GONE };
  }
}

// Gives the job's last event; or null if a newer question has taken its place.
async function ask(job, request, onEvent = () => {}, mayRetry = true) {
  asking[job]?.abort();
  const { signal } = (asking[job] = new AbortController());
  try {
    const response = await fetch(`/jobs/${job}`, { method: "POST", body: JSON.stringify(request), signal });
    for await (const event of eventsOf(response)) {
      if (signal.aborted) return null;
      // Requests can overtake each other, so the latest may have been replaced by an older one.
      if (event.replaced) return mayRetry && job === "plan" ? ask(job, request, onEvent, false) : null;
      if (event.isLast) return event;
      onEvent(event);
    }
  } catch (error) {
    if (!(error instanceof TypeError || error instanceof SyntaxError || signal.aborted)) throw error;
  }
  return signal.aborted ? null : { error: GONE };
}

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", piece; !(piece = await reader.read()).done;) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}
