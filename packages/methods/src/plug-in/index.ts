// Every run loads this file, so it imports the methods only when the engine asks for them.
import type { PlugIn } from '@waverelax/engine';

export const PUBLISHED_METHODS: PlugIn = {
  loadMethods: async () => (await import('./strategy.ts')).STRATEGIES,
  loadTasks: async () => (await import('./tasks.ts')).TASKS,
  coarseModels: {
    reduced: {
      options: ['order', 'training'],
      async create({ system, settings, initial, report }, steps) {
        const { ReducedPropagator, ReducibleModel } = await import('../special/reduction/index.ts');
        const explain = (reason: string) => report.decisions.push({ kind: 'method', reason });
        const run = { ...settings, initial, options: settings.methodOptions, explain };
        return new ReducedPropagator(new ReducibleModel(system, run), steps);
      },
    },
  },
};
