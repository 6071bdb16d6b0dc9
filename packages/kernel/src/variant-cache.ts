import type { Shape } from '@waverelax/model';
import { type Variant, WiredShape } from './variant.ts';

/** Finds the variants of one shape by how an instance is used, building each the first time it is met. */
export class VariantCache {
  /** Set before each `find`. For each slot: `GROUND`, or the first slot that holds the same unknown. */
  readonly wiring: number[];
  /** Set before each `find`. 1 for each slot that is the subsystem's own, then 1 for each output it keeps. */
  readonly flags: number[];
  private readonly byHash = new Map<number, { signature: number[]; variant: Variant }[]>();
  private readonly wiredShapes = new Map<string, WiredShape>();

  constructor(private readonly shape: Shape) {
    this.wiring = new Array(shape.variableCount).fill(0);
    this.flags = new Array(shape.variableCount + shape.outputs.length).fill(0);
  }

  /** Runs once for every instance of every subsystem, so a known variant is found without allocating. */
  find(): Variant {
    const { wiring, flags } = this;
    let hash = 0;
    for (let k = 0; k < wiring.length; k++) hash = (Math.imul(hash, 31) + wiring[k]) & 0xfffffff;
    for (let k = 0; k < flags.length; k++) hash = (Math.imul(hash, 3) + flags[k]) & 0xfffffff;
    const candidates = this.byHash.get(hash) ?? [];
    for (let k = 0; k < candidates.length; k++) {
      if (this.matches(candidates[k].signature)) return candidates[k].variant;
    }
    const variant = this.build();
    this.byHash.set(hash, [...candidates, { signature: wiring.concat(flags), variant }]);
    return variant;
  }

  private matches(signature: readonly number[]): boolean {
    const { wiring, flags } = this;
    for (let k = 0; k < wiring.length; k++) if (signature[k] !== wiring[k]) return false;
    for (let k = 0; k < flags.length; k++) if (signature[wiring.length + k] !== flags[k]) return false;
    return true;
  }

  private build(): Variant {
    const { shape, wiring, flags } = this;
    const key = wiring.join();
    const wired = this.wiredShapes.get(key) ?? new WiredShape(shape, wiring.slice());
    this.wiredShapes.set(key, wired);
    const keptOutputs = [...shape.outputs.keys()].filter((output) => flags[wiring.length + output]);
    const ownSlots = [...wiring.keys()].filter((slot) => flags[slot] && wiring[slot] === slot);
    return wired.variant(keptOutputs, ownSlots);
  }
}
