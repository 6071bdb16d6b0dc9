import type { Problem } from '@waverelax/coordinator/api';
import { fromProblem } from '@waverelax/coordinator/problem';
import { WaverelaxError } from '@waverelax/model/errors';
import { throwIfCancelled } from '../library/observer.ts';

export interface ClientSettings {
  /** Such as `http://localhost:8080`. It may have a path, if a proxy serves the coordinator under one. */
  readonly url: string | URL;
  /** Default: the variable `WAVERELAX_TOKEN`. */
  readonly token?: string;
}

export interface Call {
  readonly method?: 'GET' | 'POST' | 'DELETE';
  readonly query?: Readonly<Record<string, string | number | readonly string[] | undefined>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | FormData;
  readonly signal?: AbortSignal;
}

function parseAddress(address: string): URL {
  const complete = address.includes('://') ? address : `http://${address}`;
  const url = URL.canParse(complete) ? new URL(complete) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  // The address is not repeated, since it may hold a password.
  throw new WaverelaxError('invalid-option', 'The address of the service must look like http://localhost:8080', {
    hint: 'A token goes in WAVERELAX_TOKEN, not in the address.',
  });
}

const isProblem = (body: unknown): body is Problem =>
  typeof body === 'object' && body !== null && 'code' in body && 'detail' in body;

/** HTTP to one coordinator, with every failure turned into a `WaverelaxError`. */
export class Connection {
  readonly url: string;
  private readonly authorization: Record<string, string>;

  constructor({ url, token = process.env.WAVERELAX_TOKEN }: ClientSettings) {
    const { origin, pathname } = parseAddress(String(url));
    this.url = origin + pathname.replace(/\/+$/, '');
    if (token && !/^[\x21-\x7e]*$/.test(token.trim())) {
      throw new WaverelaxError('invalid-option', 'The token must be printable ASCII without spaces');
    }
    this.authorization = token ? { authorization: `Bearer ${token.trim()}` } : {};
  }

  async json<Answer>(path: string, call: Call = {}): Promise<Answer> {
    const response = await this.send(path, call);
    return response.json().catch((thrown) => this.fail(thrown, call.signal));
  }

  /** Resolves once the service has accepted the request. The body follows piece by piece. */
  async stream(path: string, call: Call = {}): Promise<AsyncIterable<Uint8Array>> {
    return this.piecesOf(await this.send(path, call), call.signal);
  }

  async send(path: string, { method, query = {}, headers, body, signal }: Call): Promise<Response> {
    const url = new URL(this.url + path);
    for (const [name, values] of Object.entries(query)) {
      for (const value of [values ?? []].flat()) url.searchParams.append(name, String(value));
    }
    const request = { method, body, signal, headers: { ...this.authorization, ...headers } };
    const response = await fetch(url, request).catch((thrown) => this.fail(thrown, signal));
    if (response.ok) return response;

    const answer: unknown = await response.json().catch(() => undefined);
    if (isProblem(answer)) {
      const lacksToken = answer.code === 'unauthorized';
      throw fromProblem(lacksToken ? { ...answer, hint: "Set WAVERELAX_TOKEN to the service's token." } : answer);
    }
    throw new WaverelaxError('unreachable', `${this.url} answered ${response.status} ${response.statusText}`, {
      hint: 'That is not an answer of a waverelax service. Check the address, and any proxy in between.',
    });
  }

  private async *piecesOf({ body }: Response, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
    try {
      if (body) yield* body as unknown as AsyncIterable<Uint8Array>;
    } catch (thrown) {
      this.fail(thrown, signal);
    }
  }

  private fail(thrown: unknown, signal?: AbortSignal): never {
    throwIfCancelled(signal);
    const { message, code } = ((thrown as Error).cause ?? thrown) as { message?: string; code?: string };
    const reason = thrown instanceof SyntaxError ? 'its answer is not JSON' : message || code;
    throw new WaverelaxError('unreachable', `Cannot reach a service at ${this.url}: ${reason}`, {
      hint: 'Check the address, and that "waverelax serve" is running there.',
    });
  }
}
