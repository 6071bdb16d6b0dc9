import { setMaxListeners } from 'node:events';
import type { PreparedRun, RunEvent } from '@waverelax/engine';
import type { ResultChunk } from '@waverelax/waveform';
import { smallChunks } from '@waverelax/waveform/results';
import { CheckpointPace } from './checkpoint-pace.ts';
import type { FromRunner, Order, ToRunner } from './messages.ts';
import { checkOutputSize, prepareOrder } from './prepare-order.ts';
import { RemoteExecutor } from './remote-executor.ts';

const EVENTS_EVERY_MS = 50;
/** The report so far is sent now and then, so that a job whose runner is killed still has one. */
const REPORT_EVERY_MS = 500;

/** In a runner: carries out one order, and tells the coordinator all that comes of it. */
export class OrderInHand {
  private readonly abort = new AbortController();
  private executor?: RemoteExecutor;
  private events: RunEvent[] = [];
  private eventTimer?: NodeJS.Timeout;
  private readonly pace = new CheckpointPace();
  /** The window whose rows have been sent. */
  private openWindow?: { readonly checkpoint?: Uint8Array };
  private reportedAt = -Infinity;
  private lastWindowStored: Promise<void> = Promise.resolve();
  private onWindowStored?: () => void;

  constructor(
    private readonly order: Order,
    private readonly send: (message: FromRunner) => void,
  ) {
    // Every task in flight listens.
    setMaxListeners(0, this.abort.signal);
  }

  async carryOut(): Promise<void> {
    const { prepared, plan, name } = await prepareOrder(this.order);
    this.send({ type: 'planned', plan, name });
    if (!this.order.run) return;

    this.executor = new RemoteExecutor(this.order.run.capacity, this.send);
    this.sendReport(prepared);
    try {
      await prepared.run({
        executor: this.executor,
        signal: this.abort.signal,
        resume: this.order.run.resume,
        storedProgress: this.order.run.storedProgress,
        onEvent: (event) => this.noteEvent(prepared, event),
        onWindow: (chunk, checkpoint) => {
          checkOutputSize(prepared, this.order.maxOutputMb);
          return this.sendRows(chunk, checkpoint);
        },
      });
      await this.lastWindowStored;
    } finally {
      this.sendEvents();
      this.sendReport(prepared);
    }
  }

  receive(message: Exclude<ToRunner, { type: 'order' }>): void {
    if (message.type === 'abort') this.abort.abort();
    if (message.type === 'window-stored' && message.wantsCheckpoint) this.pace.hurry();
    if (message.type === 'abort' || message.type === 'window-stored') this.onWindowStored?.();
    else this.executor?.receive(message);
  }

  /** One window is stored while the next is solved. No more is let ahead, which bounds memory and leaves no gaps. */
  private async sendRows(chunk: ResultChunk, checkpoint: () => Promise<Uint8Array>): Promise<void> {
    await this.lastWindowStored;
    this.abort.signal.throwIfAborted();
    this.openWindow = { checkpoint: await this.pace.take(checkpoint) };
    for (const block of smallChunks(chunk)) this.send({ type: 'block', block });
  }

  /** A window's event follows its rows, and closes its transaction: progress is stored with the rows it stands for. */
  private noteEvent(prepared: PreparedRun, event: RunEvent): void {
    this.events.push(event);
    this.eventTimer ??= setTimeout(() => this.sendEvents(), EVENTS_EVERY_MS);
    if (event.type !== 'window' || !this.openWindow) return;
    if (performance.now() - this.reportedAt > REPORT_EVERY_MS) this.sendReport(prepared);
    this.send({ type: 'window', ...this.openWindow, progress: event.progress, events: this.events });
    this.events = [];
    this.openWindow = undefined;
    this.lastWindowStored = new Promise((resolve) => {
      this.onWindowStored = resolve;
    });
  }

  private sendEvents(): void {
    clearTimeout(this.eventTimer);
    this.eventTimer = undefined;
    if (this.events.length > 0) this.send({ type: 'events', events: this.events });
    this.events = [];
  }

  private sendReport({ report }: PreparedRun): void {
    this.reportedAt = performance.now();
    this.send({ type: 'report', report });
  }
}
