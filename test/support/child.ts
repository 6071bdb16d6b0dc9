import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

const living = new Set<ChildProcess>();
// The last line of defence, for a test that fails before it stops what it started.
process.on('exit', () => {
  for (const child of living) child.kill('SIGKILL');
});

/** Polls until `probe` gives something other than undefined or false. The limit only catches a hang. */
export async function until<T>(what: string, probe: () => T | Promise<T>, seconds = 120) {
  const deadline = performance.now() + seconds * 1000;
  // Ever more slowly, so that a long wait leaves the cores to what it waits for.
  for (let pause = 10; ; pause = Math.min(pause + 2, 100)) {
    const value = await probe();
    if (value !== undefined && value !== false) return value as Exclude<T, undefined | false>;
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(pause);
  }
}

/** A process that a test started, with all that it has printed. */
export class Child {
  output = '';
  /** Its exit status, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  private readonly child: ChildProcess;

  constructor(
    private readonly command: readonly string[],
    env: Record<string, string> = {},
  ) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('WAVERELAX_'));
    const [program, ...args] = command;
    this.child = spawn(program, args, {
      env: { ...Object.fromEntries(inherited), ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    living.add(this.child);
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text) => {
        this.output += text;
      });
    }
    this.exited = once(this.child, 'close')
      .then(([status, signal]) => status ?? signal, String)
      .finally(() => living.delete(this.child));
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  get running(): boolean {
    return living.has(this.child);
  }

  /** The first match of `pattern` in its output. Rejects, with that output, if it exits without one. */
  printed(pattern: RegExp): Promise<RegExpExecArray> {
    return until(`${pattern} from ${this.command.join(' ')}`, () => {
      const match = pattern.exec(this.output) ?? undefined;
      if (!match && !this.running) throw new Error(`${this.command.join(' ')} ended early:\n${this.output}`);
      return match;
    });
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  stop(signal: NodeJS.Signals = 'SIGKILL'): Promise<number | string> {
    this.signal(signal);
    return this.exited;
  }
}
