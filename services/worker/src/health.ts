import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WaverelaxError } from '@waverelax/model';

export interface HealthServer {
  readonly url: string;
  close(): void;
}

/**
 * `/healthz` answers as long as the event loop turns: an outage of Redis is no reason to restart a worker.
 * `/readyz` tells whether it can take tasks. Neither asks for a token, so neither gives details.
 */
export async function serveHealth(host: string, port: number, isReady: () => boolean): Promise<HealthServer> {
  const server = createServer((request, response) => {
    const answer = (code: number, status: string): void => {
      response.writeHead(code, { 'content-type': 'application/json' }).end(JSON.stringify({ status }));
    };
    const path = request.url?.split('?')[0];
    if (path !== '/healthz' && path !== '/readyz') answer(404, 'not found');
    else if (path === '/healthz' || isReady()) answer(200, 'ok');
    else answer(503, 'not ready');
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code;
    throw new WaverelaxError('invalid-option', `The health probes cannot listen on ${host} port ${port} (${cause}).`);
  }
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}
