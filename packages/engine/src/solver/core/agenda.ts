import type { Subsystem } from './subsystem.ts';

/** Subsystems are searched in blocks of 2 to this power. */
const BLOCK_BITS = 5;

/** Knows which subsystems are awake and which are due, so that latent ones cost a window nothing. */
export class Agenda {
  /** Those that were solved or told of a change in this window, in no order. */
  readonly awake: Subsystem[] = [];
  /** 1 for each block that may hold a subsystem that is due. */
  private readonly blocks: Uint8Array;

  constructor(private readonly subsystems: Subsystem[]) {
    this.blocks = new Uint8Array((subsystems.length >> BLOCK_BITS) + 1);
  }

  addChange(subsystem: Subsystem, scaledChange: number): void {
    if (!subsystem.isAwake) this.awake.push(subsystem);
    subsystem.isAwake = true;
    subsystem.scaledChange += scaledChange;
    if (subsystem.scaledChange >= 1) this.blocks[subsystem.index >> BLOCK_BITS] = 1;
  }

  /** The index of the first subsystem from `first` on that is due; their number if there is none. */
  nextDue(first: i32): i32 {
    const { subsystems, blocks } = this;
    for (let s = first; s < subsystems.length; ) {
      const block = s >> BLOCK_BITS;
      const blockEnd = (block + 1) << BLOCK_BITS;
      const isWholeBlock = s === block << BLOCK_BITS;
      for (; blocks[block] === 1 && s < blockEnd && s < subsystems.length; s++)
        if (subsystems[s].scaledChange >= 1) return s;
      if (isWholeBlock) blocks[block] = 0;
      s = blockEnd;
    }
    return subsystems.length;
  }
}
