import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Report } from '@waverelax/engine';
import { TestCluster } from '../../test/support/cluster.ts';
import type { Workload } from './workloads.ts';

const BIN = join(import.meta.dirname, '../../bin/waverelax.js');

export interface RealRun {
  readonly report: Report;
  /** From the start of the process, or the submission of the job, to its end. */
  readonly wholeSeconds: number;
  /** As CSV, whose numbers give back the doubles exactly. */
  readonly results: string;
}

function flagsOf({ set = {}, options: { signals = [], ...options } }: Workload): string[] {
  return [
    ...Object.entries(set).flatMap(([name, value]) => ['--set', `${name}=${value}`]),
    ...signals.flatMap((signal) => ['--signal', signal]),
    ...Object.entries(options).flatMap(([name, value]) => [`--${name}`, `${value}`]),
  ];
}

export async function runOnThreads(workload: Workload, threads: number): Promise<RealRun> {
  const folder = mkdtempSync(join(tmpdir(), 'waverelax-'));
  const [model, output, report] = [workload.format === 'spice' ? 'model.cir' : 'model.mo', 'out.csv', 'report.json'];
  const read = (name: string): string => readFileSync(join(folder, name), 'utf8');
  try {
    writeFileSync(join(folder, model), workload.source);
    const flags = [...flagsOf(workload), '--threads', `${threads}`, '-q', '-o', output, '--report', report];
    const began = performance.now();
    await promisify(execFile)(process.execPath, [BIN, 'run', model, ...flags], { cwd: folder });
    return {
      wholeSeconds: (performance.now() - began) / 1000,
      report: JSON.parse(read(report)),
      results: read(output),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** On a Redis, a coordinator and workers of one thread each, all fresh processes. */
export async function runOverRedis({ format, source, set, options }: Workload, workers: number): Promise<RealRun> {
  const cluster = await TestCluster.start({ workers: Array.from({ length: workers }, () => ({})) });
  const { service } = cluster;
  try {
    const began = performance.now();
    const id = await service.submit(
      JSON.parse(JSON.stringify({ model: { format, source }, options: { ...options, set } })),
    );
    // Polling would take time from the workers.
    await (await service.request('GET', `/v1/jobs/${id}/events`)).text();
    const wholeSeconds = (performance.now() - began) / 1000;
    const report = (await service.succeeds(id)).report as Report;
    return { report, wholeSeconds, results: (await service.results(id, 'csv')).toString() };
  } finally {
    await cluster.stop();
  }
}
