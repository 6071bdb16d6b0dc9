/** After so many turns of an unknown in a solve, only one that is so much sharper or further out than all is kept. */
const FIRST_TURNS = 8;
const RECORD_MARGIN = 1.2;

/** What is remembered of a sampled unknown during a solve. */
export class Track {
  origin: number = 0;
  /** Where it last moved, and its mean slope on the way there. */
  time: number = 0;
  value: number = 0;
  slope: number = 0;
  /** The furthest that it has been from its origin. */
  reach: number = 0;
  /** The offset of the coefficients of its last piece; 0 if it has none. */
  lastPiece: i32 = 0;
  /** The turns kept, the largest change of slope in any, and the reach at the last. */
  turns: i32 = 0;
  sharpest: number = 0;
  reachAtTurn: number = 0;

  constructor(readonly column: i32) {}

  begin(time: number, value: number): void {
    this.origin = value;
    this.time = time;
    this.value = value;
    this.slope = 0;
    this.reach = 0;
    this.lastPiece = 0;
    this.turns = 0;
    this.sharpest = 0;
  }

  moveTo(time: number, value: number): void {
    this.time = time;
    this.value = value;
    if (Math.abs(value - this.origin) > this.reach) this.reach = Math.abs(value - this.origin);
  }

  /** Counts the turn, unless it is just one more of an oscillation. */
  isNotableTurn(value: number, slope: number): boolean {
    const sharpness = Math.abs(slope - this.slope);
    const reach = Math.max(this.reach, Math.abs(value - this.origin));
    const isRecord = sharpness > RECORD_MARGIN * this.sharpest || reach > RECORD_MARGIN * this.reachAtTurn;
    if (this.turns >= FIRST_TURNS && !isRecord) return false;
    this.turns++;
    this.sharpest = Math.max(this.sharpest, sharpness);
    this.reachAtTurn = reach;
    return true;
  }
}
