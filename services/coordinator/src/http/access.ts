import { createHash, timingSafeEqual } from 'node:crypto';
import { WaverelaxError } from '@waverelax/model';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isLoopback } from '../contracts/settings.ts';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** A `probe` answers anyone; the files of the `page` need no token. Every other route is guarded. */
    access?: 'probe' | 'page';
  }
}

const SECURITY_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'cache-control': 'no-store',
};

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

function checkToken(request: FastifyRequest, reply: FastifyReply, token: string): void {
  const given = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  // Digests have one length, so the time taken tells nothing of the token's.
  if (given !== undefined && timingSafeEqual(digest(given), digest(token))) return;
  reply.header('www-authenticate', 'Bearer realm="waverelax"');
  throw new WaverelaxError('unauthorized', given ? 'The token is wrong.' : 'This service needs a token.', {
    hint: 'Send "Authorization: Bearer TOKEN". The waverelax command reads it from WAVERELAX_TOKEN.',
  });
}

function refuse(message: string): never {
  throw new WaverelaxError('forbidden', message, {
    hint: 'A service without a token answers only this machine and its own page. Set WAVERELAX_TOKEN to serve others.',
  });
}

/** Without a token, a browser on this machine is the way in: by a rebound host name, or by another site's request. */
function checkLocal({ headers, hostname }: FastifyRequest, isPage: boolean): void {
  if (!isLoopback(hostname)) refuse(`The host name ${hostname} is not a loopback name.`);
  if (isPage) return;
  const { origin, host, 'sec-fetch-site': site = 'none' } = headers;
  if (origin !== undefined && origin !== `http://${host}`) refuse(`Requests from ${origin} are not allowed.`);
  if (site !== 'none' && site !== 'same-origin') refuse('Requests from other sites are not allowed.');
}

/** The hook that every request passes before its body is read. */
export function guard(token: string | undefined) {
  return async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    const { access } = request.routeOptions.config;
    reply.headers(SECURITY_HEADERS);
    if (access === 'probe') return;
    if (token === undefined) checkLocal(request, access === 'page');
    else if (access !== 'page') checkToken(request, reply, token);
  };
}
