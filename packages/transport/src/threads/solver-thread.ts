// The program of every solving thread, built as dist/solver-thread.cjs.
import { workerData } from 'node:worker_threads';
import { createTaskSolver } from '@waverelax/engine';
import { openFmu } from '@waverelax/fmi/open';
import type { ThreadData } from './messages.ts';
import { serveTasks } from './serve-tasks.ts';

serveTasks(createTaskSolver({ openBlackBox: (workerData as ThreadData).allowFmu ? openFmu : undefined }));
