import { WaverelaxError } from '@waverelax/model';
import { expect, it } from 'vitest';
import { assignments, sweep } from '../options/values.ts';
import { describeFailure } from './failure.ts';
import { planAsDot } from './plan-graph.ts';
import { ProgressBar } from './progress-bar.ts';
import { printable } from './text.ts';

it('the bar estimates the time left, redraws sparingly, fits, and leaves no trace', () => {
  const frames = [];
  const bar = new ProgressBar({ columns: 40, write: (text) => frames.push(text.replace('\r\x1b[K', '')) });
  bar.show(0.1, 5000);
  bar.show(0.2, 5010);
  bar.show(0.5, 65_000);
  bar.clear();
  expect(frames).toEqual(['█░░░░░░░░░░░░░  10%', '███████░░░░░░░  50%  1 min 15 s left', '']);
});

it('a fault in a very long line is shown with its surroundings only', () => {
  const location = { file: 'a.mo', line: 1, column: 5001, excerpt: `${'a'.repeat(5000)}?${'b'.repeat(5000)}` };
  const [, line, caret] = describeFailure(new WaverelaxError('syntax', 'Unexpected ?', { location }));
  expect(line.length).toBeLessThan(200);
  expect(line[caret.indexOf('^')]).toBe('?');
});

it('names stay text on a terminal and in a graph', () => {
  expect(printable('a\x1b[2J\tb\r')).toBe('a\ufffd[2J\tb\ufffd');
  const subsystems = [{ names: ['x"]; evil [\\'], size: 1, shard: 0, reads: [] }];
  const plan = { method: 'direct', subsystems, shards: [{ first: 0, count: 1 }] };
  expect(planAsDot('M', plan, false)).toContain('s0 [label="x\\"]; evil [\\\\"];');
});

it('values keep their brackets and scale factors', () => {
  expect(sweep('a={1,2}, 1k,2.5,true')).toEqual({ a: ['{1,2}', '1k', 2.5, true] });
  expect(assignments('b = x==1', assignments('a=-1e-3'))).toEqual({ a: -1e-3, b: 'x==1' });
});
