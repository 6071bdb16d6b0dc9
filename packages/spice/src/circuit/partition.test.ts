import { describe, expect, it } from 'vitest';
import { CMOS, load, repeat } from '../testing/decks.ts';

/** The groups, each as the names of its unknowns, and the flows between them. */
function structureOf(cards) {
  const { structure, unknowns } = load(cards);
  const members = [];
  for (const [k, name] of unknowns.names.entries()) {
    members[structure.groups[k]] = [...(members[structure.groups[k]] ?? []), name.replace(/^v\((.*)\)$/, '$1')];
  }
  const groups = members.map((names) => names.join(' '));
  const groupAt = (k) => groups[structure.groups[structure.flows[k]]];
  const flows = Array.from(
    { length: structure.flows.length / 2 },
    (_, k) => `${groupAt(2 * k)} > ${groupAt(2 * k + 1)}`,
  );
  return { groups, flows };
}

describe('the partition of a circuit', () => {
  it('cuts logic at its gates, and orders it along them', () => {
    const { groups, flows } = structureOf(`${CMOS}\nvin a 0 0\nx1 a b inv\nx2 a b c nand`);
    expect(groups).toEqual(['vdd', 'a', 'b', 'c x2.m']);
    expect(flows.toSorted()).toEqual(['a > b', 'a > c x2.m', 'b > c x2.m', 'vdd > b', 'vdd > c x2.m']);
  });

  it('keeps two tight pairs together across a moderate link, which a local test would cut', () => {
    // White (1985), section 6.1.
    const pairs = 'r1 a b 0.1\nr2 b c 1\nr3 c d 0.1\n';
    expect(structureOf(`${pairs}r4 a 0 100\nr5 d 0 100`).groups).toEqual(['a b c d']);
    expect(structureOf(`${pairs}r4 a 0 0.1\nr5 d 0 0.1`).groups).toEqual(['a b', 'c d']);
  });

  it('cuts a weak resistor, with the flow from its stiff side', () => {
    expect(structureOf('r1 a 0 1\nr2 a b 1k\nr3 b 0 1meg')).toEqual({ groups: ['a', 'b'], flows: ['a > b'] });
  });

  it('cuts a small coupling capacitor but not a large one', () => {
    const lines = (coupling) => structureOf(`c1 a 0 1p\nc2 b 0 1p\nr1 a 0 1k\nr2 b 0 1k\nc3 a b ${coupling}`).groups;
    expect(lines('0.2p')).toEqual(['a', 'b']);
    expect(lines('5p')).toEqual(['a b']);
  });

  it('leaves a resistive mesh whole', () => {
    const mesh = repeat(
      64,
      (k) => `rx${k} n${k} n${(k + 1) % 64} 1\nry${k} n${k} n${(k + 8) % 64} 1\nr${k} n${k} 0 100`,
    );
    expect(structureOf(mesh).groups).toHaveLength(1);
  });

  it('never cuts a floating source, an inductor, a mutual inductance or an amplifier', () => {
    const loads = 'r1 a 0 1\nr2 b 0 1\n';
    for (const link of [
      'v1 a b 1',
      'l1 a b 1',
      'l1 a 0 1\nl2 b 0 1\nk1 l1 l2 0.01',
      'e1 b 0 a 0 1e5',
      'g1 b 0 a 0 1',
    ]) {
      expect(structureOf(loads + link).groups).toHaveLength(1);
    }
  });

  it('gives each node to the top-level subcircuit that drives it', () => {
    const { structure } = load(`${CMOS}\nvin a 0 0\nx1 a b inv\nx2 a b c nand`);
    expect([...structure.components]).toEqual([0, 0, 1, 2, 2]);
  });
});
