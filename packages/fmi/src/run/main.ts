// The program of the process that holds one FMU, built as dist/fmu-process.js.
import { rmSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { builtFile, WaverelaxError } from '@waverelax/model';
import { Fmu } from './fmu.ts';
import { pulse } from './instance.ts';
import { BUSY, type FmuCalls, type Reply, type Request, type WatchdogData } from './messages.ts';
import { Probe } from './probe.ts';
import { Session } from './session.ts';

const [folder, timeout] = process.argv.slice(2);
const workerData: WatchdogData = { pulse, folder, timeoutSeconds: Number(timeout) };
new Worker(builtFile('fmu-watchdog.js'), { workerData }).unref();

let fmu: Fmu;
let session: Session;

const calls: FmuCalls = {
  open(box, run) {
    fmu = new Fmu(box, run, folder);
    session = new Session(fmu);
  },
  start: (inputs) => fmu.startWith(inputs),
  solve: (window) => session.solve(window),
  trial: (values) => new Probe(fmu, values).trial(),
  repeatTrial: (values) => new Probe(fmu, values).repeat(),
  packTrial: (values) => new Probe(fmu, values).pack(),
  continueTrial: (values, packed) => new Probe(fmu, values).continueFrom(packed),
};

function answer({ call, args }: Request): Reply {
  try {
    return { result: Reflect.apply(calls[call], undefined, args) };
  } catch (thrown) {
    return { error: WaverelaxError.from(thrown).toData() };
  }
}

process.on('message', (request: Request) => {
  Atomics.store(pulse, BUSY, 1);
  const reply = answer(request);
  Atomics.store(pulse, BUSY, 0);
  process.send?.(reply, () => undefined);
});

process.on('disconnect', () => {
  try {
    fmu?.instance.free();
  } finally {
    rmSync(folder, { recursive: true, force: true });
    // An orderly exit would wait for any thread that the FMU has left running.
    process.kill(process.pid, 'SIGKILL');
  }
});
