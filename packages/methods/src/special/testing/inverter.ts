// The exact solution of examples/PwmInverter.mo.
const [L, C, RL, R, SUPPLY, AMPLITUDE, OMEGA] = [4e-3, 10e-6, 10e-3, 20, 350, 325, 100 * Math.PI];
const [A11, A12, A21, A22] = [-1 / (R * C), 1 / C, -1 / L, -RL / L];
const DECAY = (A11 + A22) / 2;
const RINGING = Math.sqrt(A11 * A22 - A12 * A21 - DECAY ** 2);

/** The filter's response to a constant voltage: a damped rotation about its steady state. */
function after([v, i]: number[], voltage: number, length: number): number[] {
  const current = voltage / (R + RL);
  const [dv, di] = [v - R * current, i - current];
  const cosine = Math.exp(DECAY * length) * Math.cos(RINGING * length);
  const sine = (Math.exp(DECAY * length) * Math.sin(RINGING * length)) / RINGING;
  return [
    R * current + cosine * dv + sine * ((A11 - DECAY) * dv + A12 * di),
    current + cosine * di + sine * (A21 * dv + (A22 - DECAY) * di),
  ];
}

/** The pairs (vC, iL) at ascending times. */
export function exactInverter(period: number, times: Iterable<number>): number[][] {
  const edge = (count: number): number => {
    const start = Math.floor(count / 2) * period;
    let time = start;
    for (let k = 0; k < 20 && count % 2 === 1; k++) {
      time = start + (period * (1 + (AMPLITUDE / SUPPLY) * Math.sin(OMEGA * time))) / 2;
    }
    return time;
  };
  let state = [0, 0];
  let count = 0;
  let [from, to] = [0, edge(1)];
  const voltage = (): number => (count % 2 === 0 ? SUPPLY : -SUPPLY);
  return Array.from(times, (time) => {
    for (; to < time; [from, to] = [to, edge(++count + 1)]) state = after(state, voltage(), to - from);
    return after(state, voltage(), time - from);
  });
}

/** The relative root-mean-square errors of vC and of iL. */
export function relativeErrors(period: number, times: Iterable<number>, ...columns: ArrayLike<number>[]): number[] {
  const exact = exactInverter(period, times);
  return columns.map((column, k) => {
    const error = exact.reduce((sum, row, n) => sum + (column[n] - row[k]) ** 2, 0);
    return Math.sqrt(error / exact.reduce((sum, row) => sum + row[k] ** 2, 0));
  });
}
