import { describe, expect, it } from 'vitest';
import { matchNames, namePattern } from './name-pattern.ts';

const NAMES = ['x[1]', 'x[2]', 'x[12]', 'x1', 'T[1,2]', 'mass.v', 'cell[1].v', 'v(out)'];
const select = (patterns, how) => matchNames(patterns, NAMES, how).map((position) => NAMES[position]);

describe('matching names', () => {
  it.each([
    ['x[1]', ['x[1]']],
    ['x[1*', ['x[1]', 'x[12]']],
    ['x', ['x[1]', 'x[2]', 'x[12]']],
    ['*.v', ['mass.v', 'cell[1].v']],
    ['T[1, 2]', ['T[1,2]']],
    ['*1*2*', ['x[12]', 'T[1,2]']],
  ])('%s selects %j', (pattern, expected) => expect(select([pattern])).toEqual(expected));

  it('keeps the order asked for, and each name once', () => {
    expect(select(['v(out)', 'x[2]', 'x[*]'])).toEqual(['v(out)', 'x[2]', 'x[1]', 'x[12]']);
    expect(select([...Array(20).fill('x1'), 'x'])).toEqual(['x1', 'x[1]', 'x[2]', 'x[12]']);
  });

  it('ignores letter case only when told to', () => {
    expect(select(['V(OUT)'], { ignoreCase: true })).toEqual(['v(out)']);
    expect(() => select(['V(OUT)'])).toThrow(
      expect.objectContaining({ code: 'unknown-signal', hint: 'Did you mean v(out)?' }),
    );
  });

  it('does not let the two ends of a pattern overlap', () => {
    expect(['aba', 'abba'].map(namePattern('ab*ba'))).toEqual([false, true]);
  });
});
