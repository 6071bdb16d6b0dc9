import { CMOS, load, repeat } from '@waverelax/spice/testing/decks';
import { expect, test } from 'vitest';
import { prepare } from '../../index.ts';

const LATCH = 'x1 a b inv\nx2 b a inv';
const SET_RESET = 'x1 s qb q nand\nx2 r q qb nand\nx3 q out inv';
const RAMP = 'vramp ramp 0 pwl(0 0 1 1)\nrramp ramp 0 1';

async function latchWarnings(cards) {
  const { report } = await prepare(load(`${CMOS}\n${RAMP}\n${cards}`), {});
  return report.warnings.filter((warning) => warning.includes('either state'));
}

test('a latch that may rest in either state is named, with the card that chooses', async () => {
  const [warning, ...others] = await latchWarnings(LATCH);
  expect(warning).toMatch(/^A latch .*\{v\(a\), v\(b\)\}.*"\.ic v\(a\)=/);
  expect(others).toEqual([]);
});

test('gates that only follow a latch are not named', async () => {
  const [warning] = await latchWarnings(`vs s 0 3.3\nvr r 0 3.3\n${SET_RESET}`);
  expect(warning).toMatch(/v\(q\).*v\(qb\)|v\(qb\).*v\(q\)/);
  expect(warning).not.toContain('v(out)');
});

test('many latches are counted in one warning', async () => {
  const warnings = await latchWarnings(repeat(200, (k) => `xa${k} a${k} b${k} inv\nxb${k} b${k} a${k} inv`));
  expect(warnings).toEqual([expect.stringMatching(/^200 latches .* 197 more/)]);
});

test('a latch that has its .ic does not hide one that has none', async () => {
  const [warning] = await latchWarnings(`${LATCH}\nx3 c d inv\nx4 d c inv\n.ic v(a)=0`);
  expect(warning).toMatch(/^A latch .*\{v\(c\), v\(d\)\}/);
});

test.each([
  ['.ic', `${LATCH}\n.ic v(a)=0`],
  ['.nodeset', `${LATCH}\n.nodeset v(a)=3.3`],
  ['a reset', `vs s 0 3.3\nvr r 0 0\n${SET_RESET}`],
  ['an odd number of inversions', 'x1 a b inv\nx2 b c inv\nx3 c a inv'],
  ['no feedback', 'vin a 0 0\nx1 a b inv\nx2 b c inv'],
])('nothing is said where %s leaves one state', async (_, cards) => {
  expect(await latchWarnings(cards)).toEqual([]);
});
