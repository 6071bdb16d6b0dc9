import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Report } from '@waverelax/engine';

export const ROOT = join(import.meta.dirname, '../..');
export const scratch = mkdtempSync(join(tmpdir(), 'waverelax-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export type Words = readonly (string | number)[];

export interface Timed {
  /** Wall time of the whole process. */
  readonly seconds: number;
  readonly stdout: string;
  readonly stderr: string;
}

export function timed(command: string, words: Words): Timed {
  const began = performance.now();
  const run = spawnSync(command, words.map(String), { encoding: 'utf8', maxBuffer: 2 ** 30, cwd: scratch });
  if (run.status !== 0) throw new Error(`${command} failed: ${run.error?.message ?? run.stderr.slice(-500)}`);
  return { seconds: (performance.now() - began) / 1000, stdout: run.stdout, stderr: run.stderr };
}

/** The machine only ever adds time, so the fastest of a few runs is the fairest. */
export function fastest<Run extends Timed>(runs: number, run: () => Run): Run {
  return Array.from({ length: runs }, run).reduce((best, next) => (next.seconds < best.seconds ? next : best));
}

const BIN = join(ROOT, 'bin/waverelax.js');

export function run(model: Words): Timed & { report: Report } {
  const report = join(scratch, 'report.json');
  return {
    ...timed(process.execPath, [BIN, 'run', ...model, '--report', report]),
    report: JSON.parse(readFileSync(report, 'utf8')),
  };
}

/** Runs a command of the product, and also gives its peak resident memory in megabytes. */
export function withPeakMemory(words: Words): Timed & { megabytes: number } {
  const probe = saved(
    'peak.cjs',
    "process.on('exit', () => console.error('\\npeak', process.resourceUsage().maxRSS));",
  );
  const outcome = timed(process.execPath, ['--require', probe, BIN, ...words]);
  const peaks = [...outcome.stderr.matchAll(/^peak (\d+)$/gm)].map((match) => Number(match[1]));
  return { ...outcome, megabytes: Math.max(...peaks) / 1024 };
}

export function saved(name: string, text: string): string {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
}
