import { type ChildProcess, fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type BlackBox, type BoxRun, builtFile, WaverelaxError } from '@waverelax/model';
import { type FmuCalls, HANG_SIGNAL, type Reply } from './messages.ts';

/** So much of what an FMU printed last goes into the message about its crash. */
const LAST_WORDS = 400;

/** An FMU may need a licence from the environment, but none of our settings, such as tokens, nor those of Node. */
function environment(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(WAVERELAX|NODE)_/.test(name)));
}

/** The parent's end of the process that holds one FMU. */
export class FmuProcess {
  /** Set once the process has gone. */
  failure?: WaverelaxError;
  private readonly child: ChildProcess;
  private readonly opened: Promise<void>;
  private answer?: (reply: Reply) => void;
  private printed = '';

  constructor(
    private readonly box: BlackBox,
    run: BoxRun,
    private readonly timeout: number,
  ) {
    const folder = mkdtempSync(join(tmpdir(), 'waverelax-fmu-'));
    // Our standard output may be the results, so the FMU's goes nowhere. Its input only tells it when we have gone.
    this.child = fork(builtFile('fmu-process.js'), [folder, String(timeout)], {
      stdio: ['pipe', 'ignore', 'pipe', 'ipc'],
      serialization: 'advanced',
      execArgv: [],
      env: environment(),
      cwd: folder,
      // Out of reach of Ctrl-C, which would look like a crash.
      detached: process.platform !== 'win32',
    });
    this.child.stderr?.on('data', (text: Buffer) => {
      this.printed = (this.printed + text).slice(-LAST_WORDS);
    });
    this.child.on('message', (reply: Reply) => this.answer?.(reply));
    this.child.on('error', (error) => this.fail(`could not be reached (${error.message})`));
    this.child.on('exit', (status, signal) => {
      rmSync(folder, { recursive: true, force: true });
      this.ended(status, signal);
    });
    for (const pipe of [this.child.stdin, this.child.stderr]) (pipe as Socket | null)?.unref();
    this.opened = this.send('open', [box, run]) as Promise<void>;
    this.opened.catch(() => undefined);
  }

  async call<Name extends keyof FmuCalls>(
    name: Name,
    ...args: Parameters<FmuCalls[Name]>
  ): Promise<ReturnType<FmuCalls[Name]>> {
    await this.opened;
    return (await this.send(name, args)) as ReturnType<FmuCalls[Name]>;
  }

  /** The process frees its FMU and ends. If it is stuck, its watchdog ends it. */
  close(): void {
    this.fail('was closed');
    this.child.stdin?.destroy();
    if (this.child.connected) this.child.disconnect();
  }

  private async send(call: keyof FmuCalls, args: readonly unknown[]): Promise<unknown> {
    if (this.failure) throw this.failure;
    const { child } = this;
    // Only a call under way keeps this process alive.
    child.ref();
    child.channel?.ref();
    const { result, error } = await new Promise<Reply>((resolve) => {
      this.answer = resolve;
      // If sending fails the process has gone, and its exit says why.
      child.send({ call, args }, () => undefined);
    });
    child.unref();
    child.channel?.unref();
    if (error) throw WaverelaxError.fromData(error);
    return result;
  }

  private ended(status: number | null, signal: NodeJS.Signals | null): void {
    const printed = this.printed.trim().replace(/\s+/g, ' ');
    if (signal === HANG_SIGNAL) {
      this.fail(
        `hung: one call took more than ${this.timeout} s`,
        'If it is only slow, allow more with --option timeout=SECONDS.',
      );
    } else {
      this.fail(
        signal ? `crashed with ${signal}` : `ended its process with status ${status}`,
        printed ? `It printed: ${printed}` : undefined,
      );
    }
  }

  private fail(what: string, hint?: string): void {
    this.failure ??= new WaverelaxError('fmu-failed', `The FMU ${this.box.name} ${what}`, { hint });
    this.answer?.({ error: this.failure.toData() });
  }
}
