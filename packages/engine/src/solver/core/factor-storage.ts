import { FactorStorage } from '@waverelax/numerics/linear/lu-arithmetic';
import { factorDoubles, nextFactorIndices } from './host.ts';

export class HostFactorStorage extends FactorStorage {
  nextIndices(): Int32Array {
    return nextFactorIndices();
  }

  doubles(length: i32): Float64Array {
    return factorDoubles(length);
  }
}
