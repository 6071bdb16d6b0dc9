import { WaverelaxError } from '@waverelax/model/errors';

/** The reader of our output has had enough, as `head` does. That is no failure. */
export class ClosedPipe extends WaverelaxError {
  constructor() {
    super('cancelled', 'The reader closed the pipe');
  }
}
