import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { refused, serviceForTest, startService, type TestService, temporaryFolder } from './support/client.ts';
import { DECAY } from './support/models.ts';

/** `fetch` will not send a Host header of one's choice. */
function statusWith(url: string, headers: Record<string, string>): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    get(url, { headers, agent: false }, (response) => resolve(response.resume().statusCode)).on('error', reject);
  });
}

const FMU = new File([Buffer.from('PK\x03\x04 and so on', 'latin1')], 'disguised.mo');

describe('with a token', () => {
  let service: TestService;
  beforeAll(async () => {
    service = await startService({ token: 'right', threads: 1 });
  });
  afterAll(() => service.close());

  test('every route but the probes and the files of the page needs it', async () => {
    const { paths } = await service.json('/openapi.json');
    const routes = Object.entries(paths).flatMap(([path, methods]) => Object.keys(methods).map((verb) => [verb, path]));
    const guarded = routes.filter(([, path]) => path !== '/healthz' && path !== '/readyz');
    expect(guarded.length).toBeGreaterThan(14);
    for (const authorization of ['', 'Bearer wrong', 'Bearer righ', 'Basic right']) {
      for (const [method, path] of [...guarded, ['get', '/openapi.json'], ['get', '/nowhere']]) {
        await refused(service.fetch(path, { method, headers: { authorization } }), 401, 'unauthorized');
      }
    }
    for (const path of ['/healthz', '/readyz', '/', '/page.js', '/page.css', '/icon.svg']) {
      expect((await fetch(service.url + path)).status).toBe(200);
    }
  });

  test('any host name will do', async () => {
    expect(await statusWith(`${service.url}/v1/jobs`, { host: 'sim.example', authorization: 'Bearer right' })).toBe(
      200,
    );
  });
});

describe('without a token', () => {
  let service: TestService;
  beforeAll(async () => {
    service = await startService({ threads: 1 });
  });
  afterAll(() => service.close());

  test.each([
    [{ host: 'localhost:8080' }, 200],
    [{ host: '[::1]:8080' }, 200],
    [{ host: 'localhost:8080', origin: 'http://localhost:8080', 'sec-fetch-site': 'same-origin' }, 200],
    [{ host: 'rebound.example:8080' }, 403],
    [{ host: '127.0.0.1.rebound.example' }, 403],
    [{ origin: 'https://other.example' }, 403],
    [{ origin: 'null' }, 403],
    [{ host: 'localhost:8080', origin: 'http://localhost:3000' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
  ])('%j is answered with %i', async (headers, status) => {
    expect(await statusWith(`${service.url}/v1/jobs`, headers)).toBe(status);
  });

  test('another site cannot submit, though it may link to the page', async () => {
    await refused(service.postModel(DECAY, {}, { origin: 'https://other.example' }), 403, 'forbidden');
    expect(await statusWith(service.url, { 'sec-fetch-site': 'cross-site' })).toBe(200);
  });

  test("a job cannot read the server's files", async () => {
    const path = join(temporaryFolder(), 'private.inc');
    writeFileSync(path, 'R2 out 0 1k\n');
    const netlist = (line) => ({ format: 'spice', source: `* t\n${line}\nV1 out 0 1\nR1 out 0 1\n.tran 1 1\n.end\n` });
    await refused(service.post({ model: netlist(`.include ${path}`) }), 422, 'unreadable-file');
    await refused(service.post({ model: netlist(''), options: { inputs: [path] } }), 422, 'unreadable-file');
  });

  test('native code is refused under any name, unless the operator allows it', async () => {
    const { hint } = await refused(service.upload([['model', FMU]]), 403, 'forbidden');
    expect(hint).toContain('--allow-fmu');
    await refused(service.upload([['model', new File(['<x/>'], 'system.ssp')]]), 403, 'forbidden');
    // It now gets as far as the loader, which finds that it is no real archive.
    const allowing = await serviceForTest({ allowFmu: true });
    expect((await allowing.upload([['model', FMU]])).status).toBe(422);
  });

  test('the service does not listen beyond loopback', async () => {
    await expect(startService({ host: '0.0.0.0', data: temporaryFolder() })).rejects.toThrow(/needs a token/);
  });
});
