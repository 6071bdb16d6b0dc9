import type { OpenBlackBox } from '@waverelax/model';

/** Starts an FMU in a process of its own. Until then, importing this loads nothing. */
export const openFmu: OpenBlackBox = async (box, run) => new (await import('./run/runner.ts')).FmuRunner(box, run);
