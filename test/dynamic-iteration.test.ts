import { projectFile } from '@waverelax/engine/testing/parallel';
import { largestError } from '@waverelax/engine/testing/simulate';
import { beforeAll, describe, expect, test } from 'vitest';
import { compileFmus, fmu } from './fmi/support/fmus.ts';
import { bindings, component, connection, load, simulate, structure } from './fmi/support/systems.ts';
import { accepted, startService } from './service/support/client.ts';
import { columnsOf, errorOf, Folder, outputOf } from './support/command.ts';

/** Exactly x = 1/(1 + t) and y = t/(1 + t). */
const REACTION = `model Reaction Real x(start = 1, fixed = true), y(start = 0, fixed = true);
  equation der(x) = -x*(1 - y); der(y) = (1 - y)^2; end Reaction;`;

const folder = new Folder({
  'Loop.mo': projectFile('examples/AlgebraicLoop.mo'),
  'Reaction.mo': REACTION,
  'backwards.json': JSON.stringify([3, 2, 1].map((k) => [`y[${k}]`, `z[${k}]`])),
});

describe('an algebraic loop, forced into an order that diverges', () => {
  const FORCED = 'Loop.mo --partition backwards.json --method gauss-seidel';

  test('shows its radius and a better order in the plan', async () => {
    expect(await outputOf(folder.waverelax(`plan ${FORCED}`))).toMatch(/^0, 1, 2 +1\.5 +0, 2, 1 +0\.25 +z\[3\]/m);
    const { algebraicCoupling } = JSON.parse(await outputOf(folder.waverelax(`plan ${FORCED} --json`)));
    expect(algebraicCoupling.spectralRadius).toBeCloseTo(1.5, 4);
  });

  test('exits 1 without acceleration, and is right with it', async () => {
    const { status, stderr } = await folder.waverelax(`run ${FORCED} --acceleration none`);
    expect(status).toBe(1);
    expect(stderr).toMatch(/algebraic loop through z\[3\], z\[2\], z\[1\].*\[algebraic-loop\]/);
    const columns = columnsOf(await outputOf(folder.waverelax(`run ${FORCED} --acceleration iqn-ils`)));
    expect(errorOf(columns.time, columns['z[1]'], Math.cos)).toBeLessThan(1e-6);
  });
});

describe('an algebraic loop of gain -3 through an FMU', () => {
  beforeAll(compileFmus);
  const loop = () =>
    load(
      'loop.ssd',
      structure(
        [component('a', 'gain.fmu', bindings({ k: -3, u2: 0 })), component('b', 'Drive.mo')],
        [connection('a.y', 'b.u'), connection('b.y', 'a.u')],
      ),
      {},
      {
        'gain.fmu': fmu('gain'),
        'Drive.mo': 'model Drive input Real u; output Real y; equation y = u + 4*sin(time); end Drive;',
      },
    );

  test.each([{ acceleration: 'aitken' }, { acceleration: 'auto', window: 0.5, maxSweeps: 15 }])(
    'is solved under %j',
    async (options) => {
      const table = await simulate(loop(), { stop: 1, interval: 0.05, ...options });
      expect(table.report.decisions.map(({ kind }) => kind)).toContain('accelerate');
      expect(largestError(table, 'b.y', Math.sin)).toBeLessThan(1e-6);
    },
  );
});

describe('relaxation-newton', () => {
  test('runs from the command line', async () => {
    const command = 'run Reaction.mo --method relaxation-newton --partition scalar';
    const { time, x } = columnsOf(await outputOf(folder.waverelax(command)));
    expect(errorOf(time, x, (t) => 1 / (1 + t))).toBeLessThan(1e-6);
  });

  test('runs as a job', async () => {
    const service = await startService();
    try {
      const options = { method: 'relaxation-newton', partition: 'scalar', shards: 2 };
      const { id } = await accepted(service.postModel(REACTION, options));
      expect((await service.succeeds(id)).report).toMatchObject({ method: 'relaxation-newton', shards: 2 });
      const { rows } = await service.table(id, 'signal=x');
      expect(rows.at(-1)).toEqual([1, expect.closeTo(0.5, 6)]);
    } finally {
      await service.close();
    }
  });
});
