type Triangle = readonly (readonly number[])[];

/** A multirate infinitesimal step method. Row r describes stage r + 2 in terms of stages 1 to r + 1. */
export interface MisTable {
  readonly alpha: Triangle;
  readonly beta: Triangle;
  readonly gamma: Triangle;
  /** The micro steps of each stage in the stability analysis. */
  readonly substeps: readonly number[];
}

const NONE: Triangle = [[0], [0, 0], [0, 0, 0]];

/** The paper's gamma[3][2] is recovered from its Runge-Kutta matrix. */
export const MIS3A: MisTable = {
  alpha: [[0], [0, 0.1262120947528743], [0, 0.901404963545567, -0.1273518110241908]],
  beta: [
    [0.3798786885245902],
    [0.0734109091499805, 0.4330940089351694],
    [-0.0982317605304536, -0.1550393152471826, 1.013028452834501],
  ],
  gamma: [[0], [0, 0.149908513421264], [0, 0.3225318330936224, -0.2401749994875805]],
  substeps: [3, 4, 6],
};

/** Not from the paper: a member of the same family, tuned to the stability bounds published for MIS3B. */
export const MIS3S: MisTable = {
  alpha: [[0], [0, 0.03234168548900614], [0, 0.6527123460629164, -0.18136619190625433]],
  beta: [
    [0.44613468406880297],
    [0.21094342631989027, 0.358674161584417],
    [-0.17353137325018125, 0.028111022140415998, 1.0415561070345252],
  ],
  gamma: [[0], [0, 0.07512338421282805], [0, 0.9275741233517919, -0.7920694536365182]],
  substeps: [4, 6, 8],
};

/** Knoth and Wolke. */
export const KW3: MisTable = {
  alpha: [[0], [0, 1], [0, 0, 1]],
  beta: [[1 / 3], [-25 / 48, 15 / 16], [17 / 48, -51 / 80, 8 / 15]],
  gamma: NONE,
  substeps: [4, 5, 3],
};

/** Commutator-free. */
export const CF3: MisTable = {
  alpha: [[0], [0, 0], [0, 1, 0]],
  beta: [[1 / 3], [0, 2 / 3], [-1 / 12, 0, 3 / 4]],
  gamma: NONE,
  substeps: [3, 6, 6],
};

/** Wicker and Skamarock. The paper gives no micro steps for it; these are six to the macro step, as for RK3. */
export const RK2: MisTable = { alpha: NONE, beta: [[1 / 2], [0, 1]], gamma: NONE, substeps: [3, 6] };

/** Wicker and Skamarock. Despite its name it has order 2. */
export const RK3: MisTable = { alpha: NONE, beta: [[1 / 3], [0, 1 / 2], [0, 0, 1]], gamma: NONE, substeps: [2, 3, 6] };
