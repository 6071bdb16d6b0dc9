import { readFileSync } from 'node:fs';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startBrowser } from '../support/browser.ts';
import { until } from '../support/child.ts';
import { accepted, serviceForTest, startService, type TestService } from './support/client.ts';
import { DECAY, ENDLESS, FAULTY, RING } from './support/models.ts';

let browser: Browser;
let service: TestService;
beforeAll(async () => {
  [browser, service] = await Promise.all([startBrowser(), startService()]);
}, 600_000);
afterAll(() => Promise.all([browser.close(), service.close()]));

/** A page that fails its test by throwing, by breaking its content security policy, or by asking anyone else. */
async function open(url: string): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  const offences: string[] = [];
  page.setDefaultTimeout(120_000);
  page.on('pageerror', (error) => offences.push(error.message));
  page.on(
    'console',
    (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && offences.push(message.text()),
  );
  page.on(
    'request',
    (request) => new URL(request.url()).origin === new URL(url).origin || offences.push(request.url()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(offences).toEqual([]);
  });
  const response = await page.goto(url);
  expect(response.headers()['content-security-policy']).toContain("default-src 'none'");
  return page;
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const panel = (page, name) => page.getByRole('region', { name, exact: true });
const shows = (page, status) => page.getByRole('main').getByRole('status').filter({ hasText: status }).waitFor();
const shownJob = (page) => page.url().split('/').at(-1);
const plotted = async (page) => (await panel(page, 'Waveforms').locator('.u-label').allTextContents()).slice(1);

/** The shares of a panel's canvas, from its top, between which it is painted in the first colour of the palette. */
function paintedRows(page: Page, name: string): Promise<number[] | undefined> {
  return panel(page, name)
    .locator('canvas')
    .evaluate((canvas: HTMLCanvasElement) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const rows = [];
      for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] > 100 && data[at + 2] > 200 && data[at] < 90) rows.push(at / data.length);
      }
      return rows.length > 0 ? [rows[0], rows.at(-1)] : undefined;
    });
}

async function downloaded(page: Page): Promise<string> {
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
  return readFileSync(await download.path(), 'utf8');
}

test('an example is picked, given options, run, searched and downloaded', async () => {
  const page = await open(service.url);
  await page.getByLabel('Example').selectOption('InverterChain.mo');
  await page.getByLabel('Parameters').fill('N = 12');
  await page.getByLabel('Stop time').fill('20');
  await page.getByLabel('Output interval').fill('500m');
  await page.getByLabel('Signals to record').fill('w[*]');
  await page.getByLabel('Method').selectOption('gauss-seidel');
  await press(page, 'Run');
  await shows(page, 'succeeded');
  const { options } = await service.json(`/v1/jobs/${shownJob(page)}/model`);
  expect(options).toEqual({ set: { N: 12 }, stop: 20, interval: 0.5, signals: ['w[*]'], method: 'gauss-seidel' });
  await page.getByRole('link', { name: /InverterChain.mo.*succeeded/ }).waitFor();
  expect(await panel(page, 'Workers').getByRole('listitem').count()).toBe(2);

  await page.getByLabel('Search signals').fill('W[1');
  await page.getByText('4 of 12 recorded').waitFor();
  await page.keyboard.press('Enter');
  await until('the matches to be plotted', async () => `${await plotted(page)}` === 'w[1],w[10],w[11],w[12]');
  expect(await downloaded(page)).toBe(await service.csv(shownJob(page)));
});

test('the fields under "More options" are sent, and one that cannot be read takes the focus', async () => {
  const page = await open(service.url);
  await page.getByLabel('Model source').fill(DECAY);
  await page.getByText('More options').click();
  await page.getByLabel('Window').fill('soon');
  await page.getByText('More options').click();
  await press(page, 'Run');
  await page.getByRole('alert').getByText('Window: soon is not a number').waitFor();
  await page.keyboard.press('Control+A');
  await page.keyboard.insertText('250m');

  await page.getByLabel('Partition').selectOption('scalar');
  await page.getByLabel('Acceleration').selectOption('none');
  await page.getByLabel('Random seed').fill('0');
  await page.getByLabel('Verify against').check();
  await page.getByLabel('Any other options').fill('{"strict": true}');
  await press(page, 'Run');
  await shows(page, 'succeeded');
  const { options } = await service.json(`/v1/jobs/${shownJob(page)}/model`);
  expect(options).toEqual({
    window: 0.25,
    partition: 'scalar',
    acceleration: 'none',
    seed: 0,
    verify: true,
    strict: true,
  });
});

test('a running job is drawn as it goes, and can be cancelled and deleted', async () => {
  const id = await service.run(RING, ENDLESS);
  const page = await open(`${service.url}/#/jobs/${id}`);
  await shows(page, 'running');
  for (const name of ['Waveforms', 'Convergence', 'Tasks', 'Partition']) {
    await until(`${name} to be drawn`, () => paintedRows(page, name));
  }
  await page.getByText('8 subsystems in 2 shards').waitFor();
  const windows = async () => Number((await page.locator('dt:text-is("Windows") + dd').innerText()).replace(',', ''));
  const seen = await windows();
  await until('more windows', async () => (await windows()) > seen);

  await press(page, 'Cancel');
  await shows(page, 'cancelled');
  await press(page, 'Delete');
  await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
  await page.getByRole('heading', { name: 'New job' }).waitFor();
  expect((await service.fetch(`/v1/jobs/${id}`)).status).toBe(404);
});

test('a spike of one row in a million is drawn, and zooming in fetches its detail', async () => {
  const netlist =
    '* spike\nV1 a 0 PWL(0 0 0.499999 0 0.5 1 0.500001 0)\nR1 a 0 1\n.tran 1u 1\n.print tran v(a)\n.end\n';
  const { id } = await accepted(service.post({ model: { source: netlist } }));
  await service.succeeds(id);
  const page = await open(`${service.url}/#/jobs/${id}`);
  const [top, bottom] = await until('the plot', () => paintedRows(page, 'Waveforms'));
  expect(bottom - top).toBeGreaterThan(0.6);

  const { x, y, width } = await panel(page, 'Waveforms').locator('.u-over').boundingBox();
  const zoomed = page.waitForResponse(/results.*from=/);
  await page.mouse.move(x + 0.49 * width, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 0.51 * width, y + 50, { steps: 3 });
  await page.mouse.up();
  const { rows } = await (await zoomed).json();
  expect(rows.length).toBeLessThan(5000);
  expect(rows.at(-1)[0] - rows[0][0]).toBeLessThan(0.04);
  expect(Math.max(...rows.map((row) => row[1]))).toBeCloseTo(1, 3);
  await press(page, 'Show all');
  await page.getByText('Drag to zoom').waitFor();
});

test('by keyboard alone, a model is typed, its fault is shown at its line, mended, and run', async () => {
  const page = await open(service.url);
  const source = page.getByLabel('Model source');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  for (let tabs = 0; tabs < 4; tabs++) await page.keyboard.press('Tab');
  await page.keyboard.insertText(FAULTY);
  await page.keyboard.press('Control+Enter');
  await page.getByRole('alert').getByText('line 4, column 13').waitFor();
  expect(await page.getByRole('alert').locator('mark').innerText()).toBe('rate');
  expect(await page.locator('.gutter .faulty').innerText()).toBe('4');

  // The caret stands at the fault.
  for (const _ of 'rate*') await page.keyboard.press('Delete');
  expect(await source.inputValue()).toContain('der(x) = -x;');
  await page.keyboard.press('Control+Enter');
  await shows(page, 'succeeded');
});

test('dropped files are sent as they are, and names and text stay text', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const model = `model M\n input Real u;\n Real '${markup}'(start = 0, fixed = true);\nequation\n der('${markup}') = u;\nend M;`;
  const files = [
    ['drive.csv', [...Buffer.from('time,u\n0,3\n1,3\n')]],
    [`${markup}.mo`, [...Buffer.from(model, 'utf16le')]],
  ];
  const page = await open(service.url);
  const dataTransfer = await page.evaluateHandle((files) => {
    const transfer = new DataTransfer();
    for (const [name, bytes] of files) transfer.items.add(new File([Uint8Array.from(bytes)], name));
    return transfer;
  }, files);
  await page.dispatchEvent('body', 'drop', { dataTransfer });
  await page.getByRole('button', { name: 'Remove drive.csv' }).waitFor();
  await press(page, 'Run');
  await shows(page, 'succeeded');
  expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe(`${markup}.mo`);
  await until('the signal to be plotted', async () => (await plotted(page)).some((name) => name.includes(markup)));
  expect(await page.locator('img[src="x"]').count()).toBe(0);
  expect((await service.table(shownJob(page), 'signal=*img*')).rows.at(-1)[1]).toBeCloseTo(3, 5);
});

test('it asks for the token until that is right, and shows a failed job at its line', async () => {
  const guarded = await serviceForTest({ token: 'right', checkSeconds: 0 });
  const [failed, succeeded] = [await guarded.run(FAULTY), await guarded.run(DECAY)];
  const page = await open(`${guarded.url}/#/jobs/${failed}`);
  const enter = async (token) => {
    await page.getByLabel('Token', { exact: true }).fill(token);
    await page.keyboard.press('Enter');
  };
  await enter('wrong');
  await page.getByText('That token is wrong.').waitFor();
  await enter('right');
  await shows(page, 'failed');
  expect(await page.locator('.listing').innerText()).toMatch(/3equation\n4 {2}der\(x\) = -rate\*x;\n5end Faulty;/);

  await page.locator(`a[href$="${succeeded}"]`).click();
  await shows(page, 'succeeded');
  expect(await downloaded(page)).toBe(await guarded.csv(succeeded));
});
