import type { RunEvent } from '@waverelax/engine/contracts/report';
import { ProgressBar } from './progress-bar.ts';
import { warningsOf } from './summary.ts';
import { isTerminal, tell } from './text.ts';

/** `npm start` passes on the Ctrl-C that the terminal has already sent, so a repeat this soon is the same one. */
const ECHO_MS = 1000;

/** The user's side of a run in progress: the bar, notes, warnings, and Ctrl-C. */
export class Session {
  readonly bar: ProgressBar;
  private readonly quiet: boolean;
  private readonly controller = new AbortController();
  private readonly warned = new Set<string>();
  private catching = false;

  constructor({ quiet = false, resultsOnStandardOutput = false }) {
    this.quiet = quiet;
    const showsRows = resultsOnStandardOutput && isTerminal('stdout');
    const showsBar = !quiet && !showsRows && process.env.TERM !== 'dumb' && isTerminal('stderr');
    this.bar = new ProgressBar(showsBar ? process.stderr : undefined);
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  note(text: string): void {
    this.bar.clear();
    if (!this.quiet) tell(text);
  }

  /** Shows each warning once, however many runs or events bring it, and even if the session is quiet. */
  warn(warnings: readonly string[]): void {
    const unseen = [...new Set(warnings)].filter((warning) => !this.warned.has(warning));
    if (unseen.length === 0) return;
    for (const warning of unseen) this.warned.add(warning);
    this.bar.clear();
    tell(...warningsOf({ warnings: unseen }));
  }

  readonly onEvent = (event: RunEvent): void => {
    if (event.type === 'warning') this.warn([event.warning]);
  };

  /** From now on Ctrl-C aborts `signal`. Before there is anything to save, it is better that it just ends the process. */
  catchInterrupts(): void {
    if (this.catching) return;
    this.catching = true;
    process.on('SIGINT', this.interrupt);
  }

  finish(): void {
    this.bar.clear();
    if (!this.signal.aborted) this.releaseInterrupts();
  }

  private readonly interrupt = (): void => {
    this.controller.abort();
    setTimeout(() => this.releaseInterrupts(), ECHO_MS).unref();
  };

  private releaseInterrupts(): void {
    process.off('SIGINT', this.interrupt);
  }
}
