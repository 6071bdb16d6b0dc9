import { Worker } from 'node:worker_threads';
import { builtFile, type ErrorData, WaverelaxError } from '@waverelax/model';
import { lockFolder } from './lock.ts';
import { StoreReader } from './reader.ts';
import type { StoreWriter } from './writer.ts';
import type { WriterCall } from './writer-thread.ts';

/** The calling end of the thread that writes. Calls are carried out in the order they are made. */
class WriterThread {
  private readonly thread = new Worker(builtFile('coordinator-store.js'), { execArgv: [] });
  private readonly waiting: ((error?: ErrorData) => void)[] = [];
  private failure?: ErrorData;

  constructor() {
    this.thread.on('message', (error?: ErrorData) => this.waiting.shift()?.(error));
    this.thread.on('error', (error) => {
      this.failure = WaverelaxError.from(error).toData();
    });
    this.thread.on('exit', () => {
      this.failure ??= { code: 'unreachable', message: 'The job store is closed.' };
      for (const answer of this.waiting.splice(0)) answer(this.failure);
    });
  }

  get alive(): boolean {
    return this.failure === undefined;
  }

  async call(call: WriterCall): Promise<void> {
    const error =
      this.failure ??
      (await new Promise<ErrorData | undefined>((resolve) => {
        this.thread.postMessage(call);
        this.waiting.push(resolve);
      }));
    if (error) throw WaverelaxError.fromData(error);
  }

  async stop(): Promise<void> {
    await this.thread.terminate();
  }
}

/** The coordinator's SQLite file. Reads are immediate; writes go through a thread, so no flush delays a request. */
export class Store {
  private constructor(
    readonly read: StoreReader,
    private readonly writer: WriterThread,
    private readonly unlock: () => void,
  ) {}

  static async open(folder: string, maxStoreMb = 0): Promise<Store> {
    const unlock = lockFolder(folder);
    const writer = new WriterThread();
    try {
      await writer.call({ method: 'open', parameters: [folder, maxStoreMb] });
      await writer.call({ method: 'recover', parameters: [] });
      return new Store(new StoreReader(folder), writer, unlock);
    } catch (thrown) {
      await writer.stop();
      unlock();
      throw thrown;
    }
  }

  get writable(): boolean {
    return this.writer.alive;
  }

  /** Resolves once the change is committed, and so can be read. */
  write<Method extends keyof StoreWriter>(method: Method, ...parameters: Parameters<StoreWriter[Method]>) {
    return this.writer.call({ method, parameters });
  }

  async close(): Promise<void> {
    this.read.close();
    try {
      await this.write('close');
    } finally {
      await this.writer.stop();
      this.unlock();
    }
  }
}
