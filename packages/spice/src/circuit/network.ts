/**
 * How the unknowns of a circuit are connected, as flat lists. The partition and the search for floating nodes
 * read this, not the equations.
 */
export class Network {
  /** Quadruples (a, b, least, most): the range of a conductance over all voltages. */
  readonly conductances: number[] = [];
  /** Likewise for capacitances. */
  readonly capacitances: number[] = [];
  /** Pairs that are never cut apart, unless one is driven by a source. */
  readonly joins: number[] = [];
  /** Pairs (input, output) that may close a loop of high gain. */
  readonly loops: number[] = [];
  /** Pairs (from, to) of one-way influence. */
  readonly flows: number[] = [];
  /** Pairs between which a steady current can flow. */
  readonly paths: number[] = [];
  /** The longest time constant of a pole that a negative capacitance makes unstable; infinite if it is not known. */
  unstableTime = 0;

  resistor(a: number, b: number, conductance: number): void {
    this.paths.push(a, b);
    if (conductance > 0) this.conductances.push(a, b, conductance, conductance);
    else this.join(a, b);
  }

  capacitor(a: number, b: number, least: number, most: number): void {
    if (a === b || most === 0) return;
    this.capacitances.push(a, b, Math.max(least, 0), Math.abs(most));
    if (most > 0) return;
    this.join(a, b);
    this.unstableTime = Number.POSITIVE_INFINITY;
  }

  /** A channel, junction, switch, source or inductor: its conductance has no useful bound. */
  conductor(a: number, b: number): void {
    this.paths.push(a, b);
    this.join(a, b);
  }

  join(a: number, b: number): void {
    if (a !== b) this.joins.push(a, b);
  }

  amplifier(input: number, output: number): void {
    if (input >= 0 && output >= 0) this.loops.push(input, output);
  }

  flow(from: number, to: number): void {
    if (from !== to && from >= 0 && to >= 0) this.flows.push(from, to);
  }
}
