import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll } from 'vitest';

export const ROOT = join(import.meta.dirname, '../..');
export const BIN = join(ROOT, 'bin/waverelax.js');

export interface Finished {
  /** The exit status, or the signal that ended it. */
  readonly status: number | string;
  readonly stdout: string;
  readonly stderr: string;
}

interface Launch {
  readonly env?: Record<string, string | undefined>;
  readonly input?: string;
}

/** A user's folder, with a space and an accent in its path. It is removed after the tests of the file. */
export class Folder {
  readonly path = mkdtempSync(join(tmpdir(), 'waverelax é '));

  private readonly children: ChildProcess[] = [];

  constructor(files: Record<string, string | Uint8Array> = {}) {
    afterAll(() => {
      for (const child of this.children) child.kill('SIGKILL');
      rmSync(this.path, { recursive: true, force: true });
    });
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  file(name: string): string {
    return join(this.path, name);
  }

  write(name: string, content: string | Uint8Array): void {
    mkdirSync(dirname(this.file(name)), { recursive: true });
    writeFileSync(this.file(name), content);
  }

  read(name: string): string {
    return readFileSync(this.file(name), 'utf8');
  }

  start([program, ...args]: readonly string[], { env, input }: Launch = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('WAVERELAX_'));
    const child = spawn(program, args, { cwd: this.path, env: { ...Object.fromEntries(inherited), ...env } });
    this.children.push(child);
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        output[stream] += text;
      });
    }
    child.stdin.end(input);
    const finished: Promise<Finished> = once(child, 'close').then(([status, signal]) => ({
      status: status ?? signal,
      ...output,
    }));
    return { child, output, finished };
  }

  /** Starts the built product. The arguments are split at spaces. */
  startWaverelax(commandLine: string, launch?: Launch) {
    return this.start([process.execPath, BIN, ...commandLine.split(' ')], launch);
  }

  waverelax(commandLine: string, launch?: Launch): Promise<Finished> {
    return this.startWaverelax(commandLine, launch).finished;
  }
}

/** The standard output of a command that must have succeeded. */
export async function outputOf(running: Promise<Finished>): Promise<string> {
  const { status, stdout, stderr } = await running;
  if (status !== 0) throw new Error(`Exit status ${status}:\n${stdout.slice(-2000)}\n${stderr.slice(-4000)}`);
  return stdout;
}

/** The columns of a CSV result, by name. */
export function columnsOf(csv: string): Record<string, number[]> {
  const [names, ...rows]: string[][] = parse(csv);
  return Object.fromEntries(names.map((name, j) => [name, rows.map((row) => Number(row[j]))]));
}

/** The largest distance of a column from its exact solution. */
export function errorOf(times: ArrayLike<number>, values: ArrayLike<number>, exact: (time: number) => number): number {
  if (times.length === 0) throw new Error('There are no rows to compare.');
  return Math.max(...Array.from(times, (time, k) => Math.abs(values[k] - exact(time))));
}
