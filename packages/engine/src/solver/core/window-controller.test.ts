import { expect, test } from 'vitest';
import { Coupling } from '../../contracts/coupling.ts';
import { WindowController } from './window-controller.ts';

const PLAIN = { steps: 1000, subsystems: 10, allSteps: 2000, overhead: 0, sweepsUsed: 0.1, room: 100 };

function after(fields, coupling = Coupling.Weak) {
  const controller = new WindowController(coupling, 1e-3, true);
  controller.accept(1, { ...PLAIN, ...fields });
  return controller;
}

test.each([
  ['stays when each step is computed twice', {}, 1],
  ['grows when steps are seldom repeated', { allSteps: 1000 }, 2],
  ['grows when its end forces most steps', { subsystems: 1000 }, 2],
  ['shrinks when steps are repeated often', { allSteps: 4000 }, 0.5],
  ['shrinks before the sweeps run out', { sweepsUsed: 1 }, 0.75],
  ['shrinks to the room it has, but to no less than a quarter', { room: 0.01 }, 0.25],
  ['grows fast through an idle time', { isIdle: true }, 4],
])('a window of logic %s', (_, fields, length) => {
  expect(after(fields).length).toBe(length);
});

test('other coupling is not known to gain by shorter windows', () => {
  expect(after({ allSteps: 40_000 }, Coupling.Unknown).length).toBe(1);
});

test('the length that suited the end of one idle time is kept for the next', () => {
  expect(after({ isWaking: true, allSteps: 4000 }).wakeLength).toBe(0.5);
});
