import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { WaverelaxError } from '@waverelax/model';
import type { RedisSettings } from '../cluster.ts';

const URL_FORM = 'redis://[[user]:password@]host[:port][/database]';
const DEFAULT_PORT = 6379;

export interface RedisAddress {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: ConnectionOptions;
}

/** The URL without user, password or query, fit for a log or a message. */
export function redactUrl(text: string): string {
  const url = parse(text);
  return url ? `${url.protocol}//${url.host}${url.pathname}` : '(an invalid URL)';
}

export function redisAddress({ url: text, caFile }: RedisSettings): RedisAddress {
  const url = parse(text);
  // The message does not quote the URL: where a password stands in a faulty one cannot be known.
  if (!url) {
    const hint = `Write ${URL_FORM}, or rediss:// for TLS. Percent-encode any of / ? # % in the password.`;
    throw new WaverelaxError('invalid-option', 'The Redis URL is not valid.', { hint });
  }
  const secure = url.protocol === 'rediss:';
  if (caFile !== undefined && !secure) {
    const hint = 'Start the URL with rediss:// to use TLS.';
    throw new WaverelaxError('invalid-option', 'A certificate authority is given for a Redis URL without TLS.', {
      hint,
    });
  }
  const host = url.hostname.replace(/^\[(.*)\]$/, '$1');
  return {
    host,
    port: Number(url.port || DEFAULT_PORT),
    db: Number(url.pathname.slice(1)),
    username: decodeURIComponent(url.username) || undefined,
    password: decodeURIComponent(url.password) || undefined,
    tls: secure ? { servername: isIP(host) ? undefined : host, ca: readAuthorities(caFile) } : undefined,
  };
}

function parse(text: string): URL | undefined {
  try {
    const url = new URL(text);
    // Throws on a stray percent sign.
    decodeURIComponent(`${url.username}:${url.password}`);
    const isRedis = url.protocol === 'redis:' || url.protocol === 'rediss:';
    const endsWithDatabase = /^(\/\d*)?$/.test(url.pathname + url.search + url.hash);
    return isRedis && url.hostname !== '' && endsWithDatabase ? url : undefined;
  } catch {
    return undefined;
  }
}

function readAuthorities(file: string | undefined): Buffer | undefined {
  try {
    return file === undefined ? undefined : readFileSync(file);
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code;
    throw new WaverelaxError('unreadable-file', `The certificate authority file ${file} cannot be read (${cause}).`);
  }
}
