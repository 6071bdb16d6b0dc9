import { ProgressBar } from './progress-bar.ts';
import { isTerminal, tell } from './text.ts';

/** `npm start` passes on the Ctrl-C that the terminal has already sent, so a repeat this soon is the same one. */
const ECHO_MS = 1000;

/** The user's side of a run in progress: the bar, notes, and Ctrl-C. */
export class Session {
  readonly bar: ProgressBar;
  private readonly quiet: boolean;
  private readonly controller = new AbortController();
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
