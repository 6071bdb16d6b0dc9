import type { JobEvent, Problem } from '../../contracts/api.ts';
import { askForToken } from './dialogs.ts';
import { h, pause } from './dom.ts';

const TOKEN_KEY = 'waverelax-token';
const RECONNECT_MS = 1000;

/** What the page shows of a failure, whether or not the service described it. */
export type Fault = Pick<Problem, 'title' | 'detail'> & Partial<Problem>;

export class Refused extends Error {
  constructor(readonly fault: Fault) {
    super(fault.detail);
  }
}

export function faultOf(thrown: unknown): Fault {
  return thrown instanceof Refused
    ? thrown.fault
    : { title: 'The service could not be reached', detail: String(thrown) };
}

let asking: Promise<void> | undefined;

/** Requests that are refused together share one dialog. */
function replaceToken(refused: string | null): Promise<void> | undefined {
  if (sessionStorage.getItem(TOKEN_KEY) !== refused) return undefined;
  asking ??= askForToken(refused !== null).then((token) => {
    sessionStorage.setItem(TOKEN_KEY, token);
    asking = undefined;
  });
  return asking;
}

/** Paths are relative, so that the page also works under a proxy's prefix. */
export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  for (;;) {
    const token = sessionStorage.getItem(TOKEN_KEY);
    const headers = { ...init.headers, ...(token && { authorization: `Bearer ${token}` }) };
    const response = await fetch(`v1/${path}`, { ...init, headers });
    if (response.ok) return response;
    const fault = await response
      .json()
      .catch(() => ({ title: 'The request failed', detail: `HTTP ${response.status}` }));
    if (response.status !== 401) throw new Refused(fault);
    await replaceToken(token);
  }
}

export const requestJson = async <T>(path: string, init?: RequestInit): Promise<T> =>
  (await request(path, init)).json();

/** A link lets the browser stream to disk, but cannot carry a token; with one, the file passes through memory. */
export async function download(path: string): Promise<void> {
  if (sessionStorage.getItem(TOKEN_KEY) === null) return h('a', { href: `v1/${path}`, download: '' }).click();
  const response = await request(path);
  const name = /filename="(.*)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? 'results';
  const href = URL.createObjectURL(await response.blob());
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function* linesOf(response: Response): AsyncGenerator<string> {
  const reader = (response.body as ReadableStream).pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (unfinished + piece.value).split('\n');
    unfinished = lines.pop() ?? '';
    yield* lines;
  }
}

/** A job's events to its end, across lost connections. `EventSource` would do this, but cannot send a token. */
export async function* followJob(id: string, signal: AbortSignal): AsyncGenerator<JobEvent> {
  let lastId: string | undefined;
  while (!signal.aborted) {
    try {
      const headers = lastId === undefined ? undefined : { 'last-event-id': lastId };
      let nextId = lastId;
      for await (const line of linesOf(await request(`jobs/${id}/events`, { headers, signal }))) {
        if (line.startsWith('id: ')) nextId = line.slice('id: '.length);
        if (!line.startsWith('data: ')) continue;
        const event: JobEvent = JSON.parse(line.slice('data: '.length));
        lastId = nextId;
        yield event;
        if (event.type === 'end') return;
      }
    } catch (thrown) {
      if (thrown instanceof Refused && thrown.fault.code === 'not-found') throw thrown;
    }
    await pause(RECONNECT_MS, signal);
  }
}
