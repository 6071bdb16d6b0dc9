import { basename } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const EVERYTHING = ['{packages,services}/*/src/**/*.test.ts', 'test/**/*.test.ts'];
const NUMERICS = 'packages/{model,modelica,spice,verilog-a,kernel,numerics,waveform,methods,engine}/src/**/*.test.ts';

const ONLY_CHECKED = 'packages/engine/src/solver/checked-core.test.ts';
/** These run again on the core with bounds checks: integrators, events, relaxation and circuits. */
const ALSO_CHECKED = [
  'packages/engine/src/analyses/rows/rows.test.ts',
  'packages/engine/src/solver/integrators.test.ts',
  'packages/engine/src/analyses/{direct,dynamic-iteration}.test.ts',
  'packages/spice/src/transient.test.ts',
  'test/modelica-simulation.test.ts',
];

/** These take the longest, so they start first and the rest fill in around them. */
const SLOW = /package|manual|faults|cluster|processes|durability/;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isSlow = ({ moduleId }: TestSpecification): number => Number(SLOW.test(basename(moduleId)));
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  test: {
    projects: [
      // These start no processes, so they can share modules, and the code that V8 has optimised.
      {
        extends: true,
        test: { name: 'numerics', include: [NUMERICS], exclude: [ONLY_CHECKED], isolate: false, restoreMocks: true },
      },
      {
        extends: true,
        test: {
          name: 'checked',
          include: [ONLY_CHECKED, ...ALSO_CHECKED],
          globalSetup: 'scripts/compile-checked-core.mjs',
          setupFiles: 'packages/engine/src/testing/use-checked-core.ts',
          isolate: false,
          restoreMocks: true,
        },
      },
      { extends: true, test: { name: 'system', include: EVERYTHING, exclude: [NUMERICS] } },
    ],
    // Generous, because no test measures speed: a timeout only catches a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // The tests of faults spend most of their time waiting for heartbeats.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
  },
});
