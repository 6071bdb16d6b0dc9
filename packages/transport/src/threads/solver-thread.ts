// The program of every solving thread, built as dist/solver-thread.cjs.
import { createTaskSolver } from '@waverelax/engine';
import { serveTasks } from './serve-tasks.ts';

serveTasks(createTaskSolver());
