import { join } from 'node:path';
import { Child } from './child.ts';

const BIN = join(import.meta.dirname, '../../bin/waverelax.js');

export interface ProcessOptions {
  readonly args?: readonly string[];
  readonly env?: Record<string, string>;
  /** A command to run it under, such as `ip netns exec NAME`. */
  readonly under?: readonly string[];
}

export type ServeProcess = Child & { readonly url: string };
export type WorkerProcess = Child & { readonly id: string };

/** Starts the built product. */
export function waverelax(command: string, { args = [], env, under = [] }: ProcessOptions = {}): Child {
  return new Child([...under, process.execPath, BIN, command, ...args], env);
}

async function announced(child: Child, pattern: RegExp): Promise<string> {
  try {
    return (await child.printed(pattern))[1];
  } catch (error) {
    await child.stop();
    throw error;
  }
}

/** A coordinator that listens, on a free loopback port unless `args` name another. The caller stops it. */
export async function startServe(data: string, options: ProcessOptions = {}): Promise<ServeProcess> {
  const child = waverelax('serve', { ...options, args: ['--port', '0', '--data', data, ...(options.args ?? [])] });
  return Object.assign(child, { url: await announced(child, /"url":"(http:[^"]+?)\/?"/) });
}

/** A worker that has joined the cluster, with one thread unless `args` say otherwise. The caller stops it. */
export async function startWorker(redisUrl: string, options: ProcessOptions = {}): Promise<WorkerProcess> {
  const args = ['--redis', redisUrl, '--threads', '1', ...(options.args ?? [])];
  const child = waverelax('worker', { ...options, args });
  return Object.assign(child, { id: await announced(child, /"worker":"([^"]+)".*"Worker ready"/) });
}
