// The program of every solving thread, built as dist/solver-thread.cjs.
import { workerData } from 'node:worker_threads';
import { createTaskSolver } from '@waverelax/engine';
import { openFmu } from '@waverelax/fmi/open';
import { PUBLISHED_METHODS } from '@waverelax/methods/plug-in';
import { yieldPriority } from '../priority.ts';
import type { ThreadData } from './messages.ts';
import { serveTasks } from './serve-tasks.ts';

const { allowFmu, yields } = workerData as ThreadData;
if (yields && process.platform === 'linux') yieldPriority();
serveTasks(createTaskSolver({ openBlackBox: allowFmu ? openFmu : undefined, plugIn: PUBLISHED_METHODS }));
