import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { type RedisOptions, startRedis } from '../../../../test/support/redis.ts';
import type { RedisSettings } from '../cluster.ts';
import { runToy, scratchFile, toyFile } from '../testing/toys.ts';
import { connectRedisCluster } from './redis-cluster.ts';
import { redactUrl, redisAddress } from './redis-url.ts';
import { joinRedisCluster } from './redis-worker.ts';

async function ownRedis(options?: RedisOptions) {
  const redis = await startRedis(options);
  onTestFinished(() => redis.stop());
  return redis;
}

async function connect(settings: RedisSettings) {
  const cluster = await connectRedisCluster(settings);
  onTestFinished(() => cluster.close());
  return cluster;
}

async function roundTrip(settings: RedisSettings): Promise<string | undefined> {
  const worker = await joinRedisCluster({ ...settings, name: 'toy', threads: 1, threadProgram: toyFile('thread') });
  onTestFinished(() => worker.close(0));
  return (await runToy((await connect(settings)).openJob('job'), { echo: 'through' })).echo;
}

const refusal = (settings: RedisSettings) => connect(settings).catch((error) => error);

test('a password works, and a wrong or missing one is refused without being shown', async () => {
  const { url } = await ownRedis({ password: 'p@ss/w#rd:%' });
  expect(await roundTrip({ url })).toBe('through');

  const wrong = await refusal({ url: url.replace(/:[^:]*@/, ':hunter2@') });
  expect(wrong).toMatchObject({ code: 'unreachable', message: expect.stringContaining('WRONGPASS') });
  expect(JSON.stringify(wrong.toData())).not.toContain('hunter2');
  const missing = await refusal({ url: redactUrl(url) });
  expect(missing).toMatchObject({ code: 'unreachable', message: expect.stringContaining('NOAUTH') });
});

test('a user who is confined to the prefix works', async () => {
  const redis = await ownRedis();
  await redis.call('ACL', 'SETUSER', 'solver', 'on', '>secret', '~waverelax:*', '&waverelax:*', '+@all', '-@admin');
  expect(await roundTrip({ url: redis.url.replace('//', '//solver:secret@') })).toBe('through');
});

test('TLS works with a trusted certificate, and with no other', async () => {
  const tls = { certificate: scratchFile(), key: scratchFile() };
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...request.split(' '), '-keyout', tls.key, '-out', tls.certificate], { stdio: 'pipe' });
  const { url } = await ownRedis({ tls, password: 'secret' });

  expect(await roundTrip({ url, caFile: tls.certificate })).toBe('through');
  expect(await refusal({ url })).toMatchObject({ code: 'unreachable', message: expect.stringMatching(/self.signed/) });
  expect(await refusal({ url, caFile: scratchFile() })).toMatchObject({ code: 'unreadable-file' });
});

test('prefixes and databases keep clusters apart', async () => {
  const { url } = await ownRedis();
  expect(await roundTrip({ url: `${url}/1` })).toBe('through');
  expect((await connect({ url })).workers()).toEqual([]);
  expect((await connect({ url: `${url}/1`, prefix: 'other' })).workers()).toEqual([]);
  expect(await refusal({ url, prefix: 'a*' })).toMatchObject({ code: 'invalid-option' });
  expect(await refusal({ url: `${url}/999` })).toMatchObject({ message: expect.stringContaining('out of range') });
});

test('a Redis that is not there is unreachable', async () => {
  const redis = await ownRedis();
  await redis.stop();
  const message = expect.stringContaining(`Redis at ${redis.url} cannot be used`);
  expect(await refusal(redis)).toMatchObject({ code: 'unreachable', message });
});

test('reads every part of a URL', () => {
  expect(redisAddress({ url: 'redis://cache' })).toEqual({ host: 'cache', port: 6379, db: 0 });
  const url = 'rediss://me:a%2Fb@[::1]:7000/3';
  expect(redisAddress({ url })).toEqual({ host: '::1', port: 7000, db: 3, username: 'me', password: 'a/b', tls: {} });
  expect(redactUrl(url)).toBe('rediss://[::1]:7000/3');
  expect(() => redisAddress({ url: 'redis://cache', caFile: 'ca.pem' })).toThrow(/without TLS/);
});

test.each([
  'hunter2',
  'http://:hunter2@cache',
  'redis://:hunter2%@cache',
  'redis://me:1/hunter2@cache',
  'redis://cache?password=hunter2',
])('refuses %s without repeating it', (url) => {
  expect(() => redisAddress({ url })).toThrow(/^The Redis URL is not valid.$/);
  expect(redactUrl(url)).not.toContain('hunter2');
});
