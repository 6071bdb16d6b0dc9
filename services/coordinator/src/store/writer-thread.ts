// The program of the thread that writes to the store. It answers each call in order, with an error or with nothing.
import { parentPort } from 'node:worker_threads';
import { storeError } from './connection.ts';
import { StoreWriter } from './writer.ts';

export interface WriterCall {
  readonly method: 'open' | keyof StoreWriter;
  readonly parameters: readonly unknown[];
}

let writer: StoreWriter;

parentPort?.on('message', ({ method, parameters }: WriterCall) => {
  try {
    if (method === 'open') writer = Reflect.construct(StoreWriter, parameters);
    else Reflect.apply(writer[method], writer, parameters);
    parentPort?.postMessage(undefined);
  } catch (thrown) {
    parentPort?.postMessage(storeError(thrown).toData());
  }
});
