// A record is an array of doubles. Six bytes go into each as a whole number, which no copy or comparison can alter.
const WIDTH = 6;

export function packBytes(bytes: Uint8Array): number[] {
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / WIDTH) * WIDTH);
  return [
    bytes.length,
    ...Array.from({ length: padded.length / WIDTH }, (_, k) => padded.readUIntLE(k * WIDTH, WIDTH)),
  ];
}

export function unpackBytes([length, ...words]: readonly number[]): Uint8Array {
  const padded = Buffer.from(new ArrayBuffer(words.length * WIDTH));
  for (const [k, word] of words.entries()) padded.writeUIntLE(word, k * WIDTH, WIDTH);
  return padded.subarray(0, length);
}

/** What an FMU's window leaves for the next. */
export interface Memory {
  /** When it asked to end the run; Infinity while it has not. */
  readonly stoppedAt: number;
  readonly notes: readonly number[];
  /** Its serialised state, or a stamp that names a state in its process. */
  readonly state: readonly number[];
}

export function packMemory({ stoppedAt, notes, state }: Memory): Float64Array {
  return Float64Array.from([stoppedAt, notes.length].concat(notes, state));
}

export function unpackMemory([stoppedAt, noteCount, ...rest]: Float64Array): Memory {
  return { stoppedAt, notes: rest.slice(0, noteCount), state: rest.slice(noteCount) };
}
