import { corrupt, protocol, toBytes, toDoubles, toIntegers } from '@waverelax/waveform/codec';
import { PROTOCOL_VERSION } from '../contracts/executor.ts';
import type { Report } from '../contracts/report.ts';
import type { SavedState } from '../contracts/setup.ts';
import { decoding } from './decoding.ts';

export interface Checkpoint {
  readonly time: number;
  readonly report: Report;
  readonly state: SavedState;
  readonly verifierState?: Float64Array;
  readonly rowsState: readonly Float64Array[];
}

export function encodeCheckpoint({ time, report, state, verifierState, rowsState }: Checkpoint): Uint8Array {
  return protocol.Checkpoint.encode({
    version: PROTOCOL_VERSION,
    time,
    report: JSON.stringify(report),
    fields: JSON.stringify(state.fields ?? null),
    doubles: state.doubles.map(toBytes),
    integers: state.integers.map(toBytes),
    verifierState: verifierState && toBytes(verifierState),
    rowsState: rowsState.map(toBytes),
  }).finish();
}

export function decodeCheckpoint(bytes: Uint8Array): Checkpoint {
  return decoding(() => {
    const { version, time, report, fields, doubles, integers, verifierState, rowsState } =
      protocol.Checkpoint.decode(bytes);
    if (version !== PROTOCOL_VERSION)
      throw corrupt(`the checkpoint is of protocol version ${version}, not ${PROTOCOL_VERSION}`);
    return {
      time,
      report: JSON.parse(report),
      state: { fields: JSON.parse(fields), doubles: doubles.map(toDoubles), integers: integers.map(toIntegers) },
      verifierState: verifierState ? toDoubles(verifierState) : undefined,
      rowsState: rowsState.map(toDoubles),
    };
  });
}
