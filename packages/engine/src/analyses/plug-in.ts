import type { Setup } from '../contracts/setup.ts';
import type { Strategy } from '../dispatch/strategy.ts';
import type { CoarseModels } from '../parareal/coarse.ts';
import type { PlugInTask } from '../worker/workspace.ts';

/**
 * Adds methods to the engine. Give the same one to `prepare` and to `createTaskSolver`. Every run holds it, so it
 * should load its code only when it is called.
 */
export interface PlugIn {
  /** What plans a run, by the name that the option `method` takes. Called only for a name that the engine lacks. */
  loadMethods(): Promise<ReadonlyMap<string, (setup: Setup) => Strategy>>;
  /** The kinds of task that its strategies dispatch. Called only for a task whose kind the engine lacks. */
  loadTasks(): Promise<readonly PlugInTask[]>;
  /** Further choices for Parareal's option `coarse`. */
  readonly coarseModels: CoarseModels;
}
